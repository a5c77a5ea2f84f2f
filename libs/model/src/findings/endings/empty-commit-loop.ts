import { objectName, type Message } from '@wlhax/wire';
import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import { track } from '../../state/tracker';
import { formatCount, formatMs } from '../../units';
import { about, lastOf, stateFor, type Rule } from '../rule';

/** The requests between are looked at after every so many commits, which the recent messages still hold. */
const COMMITS_PER_LOOK = 10;
const MIN_HERTZ = 10;
/** Where the output's rate is not known. Few are faster. */
const FASTEST_REFRESH_MS = 1000 / 240;
const OUTRUNS = 1.5;
const FAST_LOOP_MS = 1000;
/** Browsers keep their clock ticking this way for some seconds after the last change. */
const PACED_LOOP_MS = 10_000;

/** These give a commit no purpose. */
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
  /** Of the client, when the run began. */
  frames: number;
  commits: number;
  startMs: number;
  lastMs: number;
  /** Up to the last look. */
  vouchedMs: number;
  counted: boolean;
  loops: number;
  longestMs: number;
}

function hasPurpose({ spec }: Message): boolean {
  // A buffer that comes back shows an attach that a log lacks.
  return spec.direction === 'request' ? !IDLE_REQUESTS.has(spec.name) : spec.name === 'release';
}

export const emptyCommitLoop: Rule = {
  name: 'empty-commit-loop',
  checks(report) {
    const runOf = stateFor<Surface, Run>(() => ({
      frames: -1,
      commits: 0,
      startMs: 0,
      lastMs: 0,
      vouchedMs: 0,
      counted: false,
      loops: 0,
      longestMs: 0,
    }));
    const currentRun = lastOf(runOf);
    /** The surface that looped last, of a client that has not drawn. */
    const blank = new WeakMap<Client, Surface>();

    function restart(run: Run, client: Client, timeMs: number): void {
      run.frames = client.frames;
      run.commits = 0;
      run.startMs = run.vouchedMs = timeMs;
      run.counted = false;
    }

    function tell(surface: Surface, run: Run, severity: 'warning' | 'info'): void {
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
        evidence: about(client, object),
        count: run.loops,
        timeMs: run.startMs,
      });
    }

    function look(surface: Surface, run: Run): void {
      const { client } = surface;
      const { lastMs, vouchedMs } = run;
      // Many commits of one moment are one batch, and no loop.
      if (lastMs === vouchedMs && client.coverage.timed) return;
      const changed =
        client.recentMessages(1, (message) => message.timeMs > vouchedMs && hasPurpose(message)).length > 0;
      const slow = lastMs - vouchedMs > (COMMITS_PER_LOOK * 1000) / MIN_HERTZ;
      if (changed || slow || (!client.coverage.canTimeSince(vouchedMs) && client.coverage.timed))
        return restart(run, client, lastMs);
      run.vouchedMs = lastMs;
      if (client.frames === 0) blank.set(client, surface);
      const spanMs = lastMs - run.startMs;
      const fast = (spanMs / run.commits) * OUTRUNS < (surface.refreshMs ?? FASTEST_REFRESH_MS);
      // The sentence is renewed each time that the loop has lasted a tenth longer.
      if (spanMs < (fast ? FAST_LOOP_MS : PACED_LOOP_MS) || (run.counted && spanMs < run.longestMs * 1.1))
        return;
      tell(surface, run, fast ? 'warning' : 'info');
    }

    return {
      watch: [
        track('wl_surface', {
          commit(surface, _, { timeMs }, client) {
            if (surface.pending.attached || client.coverage.hasGaps) return;
            const run = currentRun(surface);
            if (run.frames !== client.frames) restart(run, client, timeMs);
            run.lastMs = timeMs;
            if (++run.commits % COMMITS_PER_LOOK === 0) look(surface, run);
          },
        }),
      ],
      // However short, a loop is all that there is to tell of a client that never drew.
      event({ type, client }) {
        const surface =
          type === 'disconnect' && client.frames === 0 && !client.coverage.hasGaps
            ? blank.get(client)
            : undefined;
        const run = surface && runOf(surface);
        if (surface && run && run.commits >= COMMITS_PER_LOOK && !run.counted) tell(surface, run, 'info');
      },
    };
  },
};
