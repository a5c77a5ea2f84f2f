import { objectName, type Message } from '@wlhax/wire';
import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import { track } from '../../state/tracker';
import { formatCount, formatMs } from '../../units';
import { messagesAbout, cacheLast, stateFor, type FindingRule } from '../rule';

/** The requests between commits are checked after this many commits, while the recent messages still hold them. */
const COMMITS_PER_CHECK = 10;
const MIN_HERTZ = 10;
/** Assumed if the output's rate is not known. Few outputs are faster. */
const FASTEST_REFRESH_MS = 1000 / 240;
const FAST_FACTOR = 1.5;
const FAST_LOOP_MS = 1000;
/** Browsers keep their frame clock running this way for some seconds after the last change. */
const PACED_LOOP_MS = 10_000;

/** Requests that do not make a commit useful. */
const IDLE_REQUESTS = new Set([
  'commit',
  'frame',
  'sync',
  'pong',
  'feedback',
  'damage',
  'damage_buffer',
  'set_barrier',
  'wait_barrier',
]);

interface Run {
  /** The client's frame count when the run began. */
  frames: number;
  commits: number;
  startMs: number;
  lastMs: number;
  /** The time of the last check. */
  checkedMs: number;
  counted: boolean;
  loops: number;
  longestMs: number;
}

function hasPurpose({ spec }: Message): boolean {
  // A buffer release implies an attach that the log lacks.
  return spec.direction === 'request' ? !IDLE_REQUESTS.has(spec.name) : spec.name === 'release';
}

export const emptyCommitLoop: FindingRule = {
  name: 'empty-commit-loop',
  create(report) {
    const runOf = stateFor<Surface, Run>(() => ({
      frames: -1,
      commits: 0,
      startMs: 0,
      lastMs: 0,
      checkedMs: 0,
      counted: false,
      loops: 0,
      longestMs: 0,
    }));
    const currentRun = cacheLast(runOf);
    /** For a client that has not drawn: the surface that looped last. */
    const blank = new WeakMap<Client, Surface>();

    function restart(run: Run, client: Client, timeMs: number): void {
      run.frames = client.frames;
      run.commits = 0;
      run.startMs = run.checkedMs = timeMs;
      run.counted = false;
    }

    function reportLoop(surface: Surface, run: Run, severity: 'warning' | 'info'): void {
      const { client, object } = surface;
      const spanMs = run.lastMs - run.startMs;
      if (!run.counted) run.loops++;
      run.counted = true;
      run.longestMs = Math.max(run.longestMs, spanMs);
      const rate =
        spanMs > 0
          ? ` in ${formatMs(spanMs)}, ${formatCount(Math.round(((run.commits - 1) * 1000) / spanMs))} a second,`
          : '';
      report(client, {
        severity,
        object,
        message: `${objectName(object)} was committed ${formatCount(run.commits)} times${rate} with no new buffer and no other change.`,
        advice:
          'Ask for a frame callback only when there is something to draw. This loop keeps both sides awake; if the window is blank, find why the client skips drawing.',
        evidence: messagesAbout(client, object),
        count: run.loops,
        timeMs: run.startMs,
      });
    }

    function checkRun(surface: Surface, run: Run): void {
      const { client } = surface;
      const { lastMs, checkedMs } = run;
      // Many commits with the same time are one batch, not a loop.
      if (lastMs === checkedMs && client.coverage.timed) return;
      const changed =
        client.recentMessages(1, (message) => message.timeMs > checkedMs && hasPurpose(message)).length > 0;
      const slow = lastMs - checkedMs > (COMMITS_PER_CHECK * 1000) / MIN_HERTZ;
      if (changed || slow || (!client.coverage.canTimeSince(checkedMs) && client.coverage.timed))
        return restart(run, client, lastMs);
      run.checkedMs = lastMs;
      if (client.frames === 0) blank.set(client, surface);
      const spanMs = lastMs - run.startMs;
      const fast = (spanMs / run.commits) * FAST_FACTOR < (surface.refreshMs ?? FASTEST_REFRESH_MS);
      // Update the finding each time that the loop has lasted a tenth longer.
      if (spanMs < (fast ? FAST_LOOP_MS : PACED_LOOP_MS) || (run.counted && spanMs < run.longestMs * 1.1))
        return;
      reportLoop(surface, run, fast ? 'warning' : 'info');
    }

    return {
      trackers: [
        track('wl_surface', {
          commit(surface, _, { timeMs }, client) {
            if (surface.pending.attached || client.coverage.hasGaps) return;
            const run = currentRun(surface);
            if (run.frames !== client.frames) restart(run, client, timeMs);
            run.lastMs = timeMs;
            if (++run.commits % COMMITS_PER_CHECK === 0) checkRun(surface, run);
          },
        }),
      ],
      // For a client that never drew, report even a short loop, since there is nothing else to report.
      event({ type, client }) {
        const surface =
          type === 'disconnect' && client.frames === 0 && !client.coverage.hasGaps
            ? blank.get(client)
            : undefined;
        const run = surface && runOf(surface);
        if (surface && run && run.commits >= COMMITS_PER_CHECK && !run.counted)
          reportLoop(surface, run, 'info');
      },
    };
  },
};
