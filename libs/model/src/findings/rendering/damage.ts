import { objectName } from '@wlhax/wire';
import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import { track } from '../../state/tracker';
import { clientFigures } from '../../timing/client-timing';
import { counted, formatMs, formatSize } from '../../units';
import { inputsOf } from '../ignored/inputs';
import { stateFor } from '../rule';
import { symptoms } from '../symptom';
import { historyOf } from '../violations/surface-history';

const UNDAMAGED_FRAMES = 5;
/** Of a surface that mostly does damage: a few frames in which nothing changed are no fault. */
const UNDAMAGED_AMONG_OTHERS = 60;
const REDRAW_MS = 5000;
const REDRAW_HERTZ = 10;

/** Where a stretch of whole redraws with no input stood when it was first seen. */
interface Stretch {
  readonly timeMs: number;
  readonly frames: number;
  readonly cpuMs: number | undefined;
}

interface Looks {
  frames: number;
  timeMs: number;
  stretch?: Stretch;
  longestMs: number;
  undamaged: number;
}

export const damage = symptoms(
  {
    none: [
      'no-damage',
      'warning',
      'Call wl_surface.damage_buffer for what has changed, between attach and commit. If nothing has, attach nothing.',
    ],
    whole: [
      'full-redraw',
      'info',
      'The wire cannot show whether anything changed. If little did, draw only then, and damage only that part.',
    ],
  },
  (found) => {
    const looksOf = stateFor<Surface, Looks>(() => ({
      frames: 0,
      timeMs: -Infinity,
      longestMs: 0,
      undamaged: 0,
    }));

    function checkUndamaged(surface: Surface): void {
      const { client, object, frames, picture, role } = surface;
      const run = picture.undamagedRun;
      if (run < (run * 2 > frames ? UNDAMAGED_FRAMES : UNDAMAGED_AMONG_OTHERS) || role === 'cursor') return;
      const history = historyOf(object);
      if (run <= looksOf(surface).undamaged) return;
      looksOf(surface).undamaged = run;
      // A log that lacks the globals or the buffers was trimmed, and damage is among the first lines that people drop.
      const trimmed = !client.coverage.sawWire && (client.offered.size === 0 || !picture.bufferSize);
      if (trimmed && !picture.damagedShare) return;
      found.none(
        client,
        `${objectName(object)} was committed with a buffer but no damage inside it, ${counted(run, 'time')} in a row. The compositor need not repaint it.`,
        {
          object,
          because: [history?.created, history?.attach, history?.commit],
          timeMs: picture.undamagedSinceMs,
          revises: true,
        },
      );
    }

    function checkWhole(surface: Surface, timeMs: number): void {
      const { client, object, frames, picture, role } = surface;
      const looks = looksOf(surface);
      const cpuMs = clientFigures(client).cpu('client')?.totalMs;
      const goesOn =
        picture.wholeRun > 0 &&
        picture.wholeSinceMs <= Math.max(looks.timeMs, looks.stretch?.timeMs ?? timeMs) &&
        (frames - looks.frames) * 1000 >= (timeMs - looks.timeMs) * REDRAW_HERTZ &&
        inputsOf(client).lastMs < looks.timeMs;
      const stretch = (looks.stretch = goesOn && looks.stretch ? looks.stretch : { timeMs, frames, cpuMs });
      const spanMs = timeMs - stretch.timeMs;
      Object.assign(looks, { frames, timeMs });
      if (spanMs < Math.max(REDRAW_MS, looks.longestMs) || !picture.size || role === 'cursor') return;
      if (
        /video|game/.test(surface.current.settings.contentType ?? '') ||
        !client.coverage.canTimeSince(stretch.timeMs)
      )
        return;
      const usedMs = cpuMs === undefined ? undefined : cpuMs - (stretch.cpuMs ?? 0);
      const cost =
        usedMs === undefined
          ? ''
          : ` The app used ${formatMs(usedMs)} of CPU time meanwhile, ${Math.round((100 * usedMs) / spanMs)}% of a core.`;
      looks.longestMs = spanMs;
      found.whole(
        client,
        `${objectName(object)} redrew all of its ${formatSize(picture.size)} ${counted(frames - stretch.frames, 'time')} in ${formatMs(spanMs)}, with no input.${cost}`,
        { object, because: [historyOf(object)?.commit], timeMs: stretch.timeMs, revises: true },
      );
    }

    return {
      watch: [track('wl_surface', { destroy: checkUndamaged })],
      tick(client: Client, timeMs) {
        for (const surface of client.surfaces) {
          checkUndamaged(surface);
          if (surface.frames > 0) checkWhole(surface, timeMs);
        }
      },
      closing: (client) => client.surfaces.forEach(checkUndamaged),
    };
  },
);
