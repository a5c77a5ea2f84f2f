import { objectName } from '@wlhax/wire';
import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import { track } from '../../state/tracker';
import { clientFigures } from '../../timing/client-timing';
import { counted, formatMs, formatSize } from '../../units';
import { stateFor, type FindingRule } from '../rule';
import type { FindingKind } from '../finding-store';
import { historyOf } from '../../state/surface-history';

const UNDAMAGED_FRAMES = 5;
/** The threshold for a surface that usually does set damage. A few frames in which nothing changed are not a fault. */
const UNDAMAGED_AMONG_OTHERS = 60;
const REDRAW_MS = 5000;
const REDRAW_HERTZ = 10;

/** The counters at the start of a run of full redraws with no input. */
interface FullRedrawRun {
  readonly timeMs: number;
  readonly frames: number;
  readonly cpuMs: number | undefined;
}

interface DamageState {
  frames: number;
  timeMs: number;
  redrawRun?: FullRedrawRun;
  longestMs: number;
  undamaged: number;
}

const KINDS = {
  none: {
    rule: 'no-damage',
    severity: 'warning',
    advice:
      'Call wl_surface.damage_buffer for what has changed, between attach and commit. If nothing has, attach nothing.',
  },
  whole: {
    rule: 'full-redraw',
    severity: 'info',
    advice:
      'Add --pixels to see whether anything changed. If little did, draw only then, and damage only that part.',
  },
} satisfies Record<string, FindingKind>;

export const damage: FindingRule = {
  name: 'no-damage',
  create(report, { pictures }) {
    const damageStateOf = stateFor<Surface, DamageState>(() => ({
      frames: 0,
      timeMs: -Infinity,
      longestMs: 0,
      undamaged: 0,
    }));

    function checkUndamaged(surface: Surface): void {
      const { client, object, frames, content, role } = surface;
      const run = content.undamagedFrames;
      if (run < (run * 2 > frames ? UNDAMAGED_FRAMES : UNDAMAGED_AMONG_OTHERS) || role === 'cursor') return;
      const history = historyOf(object);
      if (run <= damageStateOf(surface).undamaged) return;
      damageStateOf(surface).undamaged = run;
      // A log that lacks the globals or the buffers was trimmed, and damage is among the first lines that people
      // remove.
      const trimmed = !client.coverage.sawWire && (client.offered.size === 0 || !content.bufferSize);
      if (trimmed && !content.damagedShare) return;
      report(client, {
        ...KINDS.none,
        message: `${objectName(object)} was committed with a buffer but no damage inside it, ${counted(run, 'time')} in a row. The compositor need not repaint it.`,
        object,
        because: [history?.created, history?.attach, history?.commit],
        timeMs: content.undamagedSinceMs,
        revises: true,
      });
    }

    function checkFullRedraw(surface: Surface, timeMs: number): void {
      const { client, object, frames, content, role } = surface;
      // The pixels show what has really changed.
      if (pictures.frames.read > 0 && surface.current.buffer?.layout.kind === 'shm') return;
      const state = damageStateOf(surface);
      const cpuMs = clientFigures(client).cpu('client')?.totalMs;
      const goesOn =
        content.fullDamageFrames > 0 &&
        content.fullDamageSinceMs <= Math.max(state.timeMs, state.redrawRun?.timeMs ?? timeMs) &&
        (frames - state.frames) * 1000 >= (timeMs - state.timeMs) * REDRAW_HERTZ &&
        client.inputs.lastMs < state.timeMs;
      const redrawRun = (state.redrawRun =
        goesOn && state.redrawRun ? state.redrawRun : { timeMs, frames, cpuMs });
      const spanMs = timeMs - redrawRun.timeMs;
      Object.assign(state, { frames, timeMs });
      if (spanMs < Math.max(REDRAW_MS, state.longestMs) || !content.size || role === 'cursor') return;
      if (
        /video|game/.test(surface.current.settings.contentType ?? '') ||
        !client.coverage.canTimeSince(redrawRun.timeMs)
      )
        return;
      const usedMs = cpuMs === undefined ? undefined : cpuMs - (redrawRun.cpuMs ?? 0);
      const cost =
        usedMs === undefined
          ? ''
          : ` The app used ${formatMs(usedMs)} of CPU time meanwhile, ${Math.round((100 * usedMs) / spanMs)}% of a core.`;
      state.longestMs = spanMs;
      report(client, {
        ...KINDS.whole,
        message: `${objectName(object)} redrew all of its ${formatSize(content.size)} ${counted(frames - redrawRun.frames, 'time')} in ${formatMs(spanMs)}, with no input.${cost}`,
        object,
        because: [historyOf(object)?.commit],
        timeMs: redrawRun.timeMs,
        revises: true,
      });
    }

    return {
      trackers: [track('wl_surface', { destroy: checkUndamaged })],
      tick(client: Client, timeMs) {
        for (const surface of client.surfaces) {
          checkUndamaged(surface);
          if (surface.frames > 0) checkFullRedraw(surface, timeMs);
        }
      },
      closing: (client) => client.surfaces.forEach(checkUndamaged),
    };
  },
};
