import { objectName } from '@wlhax/wire';
import type { Surface } from '../../state/surface';
import { wasNotVisible, type Presentation } from '../../timing';
import { DEFAULT_REFRESH_MS } from '../../timing/series/cadence';
import { counted, formatCount } from '../../units';
import { stateFor, type FindingRule } from '../rule';

const MIN_ANSWERS = 20;
const MIN_DISCARDED = 5;
const INFO_SHARE = 0.05;
const WARNING_SHARE = 0.1;
/** In refreshes: frames that come faster than this are not all meant to be shown. */
const SURPLUS = 0.9;

interface DiscardCounts {
  shown: number;
  discarded: number;
  /** The discarded frames that a client which draws faster than the output replaced before a refresh. */
  surplus: number;
  refreshMs?: number;
  firstMs?: number;
  last?: Presentation;
  /** Defined once there is a finding: whether it has been a warning. */
  isWarning?: boolean;
}

function assess({ shown, discarded, surplus }: DiscardCounts): { isWarning: boolean; advice: string } {
  if (shown === 0) {
    return {
      isWarning: false,
      advice:
        "The compositor presented none, so its feedback is no evidence of what reached the screen. That is not the app's fault.",
    };
  }
  if (surplus > discarded / 2) {
    return {
      isWarning: false,
      advice:
        'The app draws faster than the output refreshes. Unless that is intended, pace it with frame callbacks or FIFO to save the work.',
    };
  }
  return {
    isWarning: discarded >= (shown + discarded) * WARNING_SHARE,
    advice: 'Each was replaced before the compositor showed it. The late frames say which side was behind.',
  };
}

export const discardedFrames: FindingRule = {
  name: 'discarded-frames',
  create(report) {
    const countsOf = stateFor<Surface, DiscardCounts>(() => ({ shown: 0, discarded: 0, surplus: 0 }));

    /** The message counts every frame so far, so it is updated with each one. */
    function reportDiscards(surface: Surface): void {
      const counts = countsOf(surface);
      const { shown, discarded, last } = counts;
      const answers = shown + discarded;
      const enough = answers >= MIN_ANSWERS && discarded >= Math.max(MIN_DISCARDED, answers * INFO_SHARE);
      if (!last || (counts.isWarning === undefined && !enough)) return;
      const assessment = assess(counts);
      const isWarning = (counts.isWarning ||= assessment.isWarning);
      const share = `${formatCount(discarded)} of ${counted(answers, 'frame')} of ${objectName(surface.object)}`;
      report(surface.client, {
        severity: isWarning ? 'warning' : 'info',
        object: surface.object,
        message:
          shown === 0
            ? `The compositor's feedback says that it discarded ${share}.`
            : `${share} never reached the screen: the compositor discarded them.`,
        advice: assessment.advice,
        evidence: () => [...last.frame.messages, last.message],
        count: discarded,
        timeMs: counts.firstMs,
      });
    }

    return {
      event(event) {
        if (event.type !== 'presentation') return;
        const { surface, record } = event.frame;
        // Discarding the frames of a window that is not visible is correct.
        const unseen =
          event.discarded && (wasNotVisible(record) || surface.hiddenWithin(record.timeMs, event.timeMs));
        if (unseen || surface.role === 'cursor') return;
        const counts = countsOf(surface);
        if (event.discarded) {
          counts.discarded++;
          counts.firstMs ??= record.timeMs;
          counts.last = event;
          const paceMs = record.usualMs ?? record.intervalMs ?? Infinity;
          if (paceMs < SURPLUS * (counts.refreshMs ?? record.refreshMs ?? DEFAULT_REFRESH_MS))
            counts.surplus++;
        } else {
          counts.shown++;
          counts.refreshMs = record.refreshMs;
        }
        reportDiscards(surface);
      },
    };
  },
};
