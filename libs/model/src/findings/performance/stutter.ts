import { objectName } from '@wlhax/wire';
import type { Blame, Frame } from '../../timing/events';
import { stateFor, type Rule } from '../rule';
import type { Surface } from '../../state/surface';
import { timerOf } from '../../timing/client-timing';
import { counted, formatMs, formatTally } from '../../units';

const MIN_STUTTERS = 3;
/** Of all intervals. Fewer are only worth a note. */
const WARNING_SHARE = 0.01;
/** A client pause this long is more often a timer, such as a blinking caret's, than a hitch. */
const PAUSE_MS = 250;
const WORST_SHOWN = 3;
/** Late frames in a row, beyond which the surface has changed its pace. */
const MAX_RUN = 4;

const ADVICE: Record<Blame, string> = {
  client:
    'The compositor was ready in time. Profile what the app does between the frame callback and its next commit.',
  compositor:
    'The app was waiting for the compositor. Profile the compositor, and look at what else it was drawing then.',
  unknown:
    'With explicit sync and no frame callback, the wire does not show who waited. Ask for frame callbacks to find out.',
};

interface Tally {
  /** Late, but that may be the end of an animation. */
  unconfirmed: Frame[];
  readonly byBlame: Record<Blame, number>;
  hitches: number;
  worst: Frame[];
}

export const stutter: Rule = {
  name: 'stutter',
  checks(report) {
    const tallyOf = stateFor<Surface, Tally>(() => ({
      unconfirmed: [],
      byBlame: { client: 0, compositor: 0, unknown: 0 },
      hitches: 0,
      worst: [],
    }));

    function confirm(tally: Tally, { surface, client, usualMs = 0 }: Frame): void {
      const { byBlame, unconfirmed } = tally;
      for (const { stutter: blame = 'unknown', clientTimeMs = 0 } of unconfirmed) {
        byBlame[blame]++;
        if (clientTimeMs < PAUSE_MS) tally.hitches++;
      }
      tally.worst = [...tally.worst, ...unconfirmed]
        .sort((a, b) => (b.intervalMs ?? 0) - (a.intervalMs ?? 0))
        .slice(0, WORST_SHOWN);
      const count = byBlame.client + byBlame.compositor + byBlame.unknown;
      if (count < MIN_STUTTERS) return;
      const [mostly] = (Object.keys(byBlame) as Blame[]).sort((a, b) => byBlame[b] - byBlame[a]);
      const worst = tally.worst.map(
        ({ intervalMs = 0, timeMs }) => `${formatMs(intervalMs)} at ${(timeMs / 1000).toFixed(2)} s`,
      );
      const grave = tally.hitches >= Math.max(MIN_STUTTERS, timerOf(surface).intervals.count * WARNING_SHARE);
      report(client, {
        severity: grave ? 'warning' : 'info',
        object: surface.object,
        message: `${objectName(surface.object)} stuttered ${counted(count, 'time')} (${formatTally(byBlame)}) against a usual ${formatMs(usualMs)}; the worst frames took ${worst.join(', ')}.`,
        advice: ADVICE[mostly],
        evidence: () => tally.worst[0].messages,
        count,
      });
    }

    return {
      event(frame) {
        if (
          frame.type !== 'frame' ||
          frame.surface.role === 'cursor' ||
          timerOf(frame.surface).intervals.count === 0
        )
          return;
        const tally = tallyOf(frame.surface);
        if (frame.stutter) tally.unconfirmed.push(frame);
        else if (tally.unconfirmed.length > 0) {
          const resumed = frame.intervalMs !== undefined && frame.usualMs !== undefined;
          if (resumed && tally.unconfirmed.length <= MAX_RUN) confirm(tally, frame);
          tally.unconfirmed = [];
        }
      },
    };
  },
};
