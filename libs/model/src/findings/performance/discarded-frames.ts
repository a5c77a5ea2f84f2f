import { objectName } from '@wlhax/wire';
import type { Surface } from '../../state/surface';
import { isOutOfSight, type Presentation } from '../../timing';
import { DEFAULT_REFRESH_MS } from '../../timing/series/cadence';
import { counted, formatCount } from '../../units';
import { stateFor, type Rule } from '../rule';

const MIN_ANSWERS = 20;
const MIN_DISCARDED = 5;
const INFO_SHARE = 0.05;
const WARNING_SHARE = 0.1;
/** Of a refresh: frames that come faster than this are not all meant to be shown. */
const SURPLUS = 0.9;

interface Tally {
  shown: number;
  discarded: number;
  /** Of the discarded: those that a faster client replaced before a refresh. */
  surplus: number;
  refreshMs?: number;
  firstMs?: number;
  last?: Presentation;
  /** Once there is a finding: whether it has been a warning. */
  grave?: boolean;
}

function judge({ shown, discarded, surplus }: Tally): { grave: boolean; advice: string } {
  if (shown === 0) {
    return {
      grave: false,
      advice:
        'The compositor presented none, so its feedback is no evidence of what reached the screen. That is no fault of the app.',
    };
  }
  if (surplus > discarded / 2) {
    return {
      grave: false,
      advice:
        'The app draws faster than the output refreshes. Unless that is meant, pace it with frame callbacks or FIFO to save the work.',
    };
  }
  return {
    grave: discarded >= (shown + discarded) * WARNING_SHARE,
    advice: 'Each was replaced before the compositor showed it. The late frames say which side was behind.',
  };
}

export const discardedFrames: Rule = {
  name: 'discarded-frames',
  checks(report) {
    const tallyOf = stateFor<Surface, Tally>(() => ({ shown: 0, discarded: 0, surplus: 0 }));

    /** The sentence counts every frame so far, so it is written again as they come. */
    function tell(surface: Surface): void {
      const tally = tallyOf(surface);
      const { shown, discarded, last } = tally;
      const answers = shown + discarded;
      const enough = answers >= MIN_ANSWERS && discarded >= Math.max(MIN_DISCARDED, answers * INFO_SHARE);
      if (!last || (tally.grave === undefined && !enough)) return;
      const verdict = judge(tally);
      const grave = (tally.grave ||= verdict.grave);
      const share = `${formatCount(discarded)} of ${counted(answers, 'frame')} of ${objectName(surface.object)}`;
      report(surface.client, {
        severity: grave ? 'warning' : 'info',
        object: surface.object,
        message:
          shown === 0
            ? `The compositor's feedback says that it discarded ${share}.`
            : `${share} never reached the screen: the compositor discarded them.`,
        advice: verdict.advice,
        evidence: () => [...last.frame.messages, last.message],
        count: discarded,
        timeMs: tally.firstMs,
      });
    }

    return {
      event(event) {
        if (event.type !== 'presentation') return;
        const { surface, record } = event.frame;
        // A window that is out of sight has its frames discarded, as it should.
        const unseen =
          event.discarded && (isOutOfSight(record) || surface.hiddenWithin(record.timeMs, event.timeMs));
        if (unseen || surface.role === 'cursor') return;
        const tally = tallyOf(surface);
        if (event.discarded) {
          tally.discarded++;
          tally.firstMs ??= record.timeMs;
          tally.last = event;
          const paceMs = record.usualMs ?? record.intervalMs ?? Infinity;
          if (paceMs < SURPLUS * (tally.refreshMs ?? record.refreshMs ?? DEFAULT_REFRESH_MS)) tally.surplus++;
        } else {
          tally.shown++;
          tally.refreshMs = record.refreshMs;
        }
        tell(surface);
      },
    };
  },
};
