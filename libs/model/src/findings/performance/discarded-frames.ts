import { objectName } from '@wlhax/wire';
import type { Surface } from '../../state/surface';
import type { Frame } from '../../timing/events';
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
  last?: Frame;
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
    return {
      event(event) {
        if (event.type !== 'presentation') return;
        const { client, frame, message } = event;
        const { surface } = frame;
        // A window that is out of sight has its frames discarded, as it should.
        if (surface.role === 'cursor' || surface.hiddenAfter(frame.timeMs)) return;
        const tally = tallyOf(surface);
        if (event.discarded) {
          tally.discarded++;
          tally.last = frame;
          if (
            (frame.usualMs ?? frame.intervalMs ?? Infinity) <
            SURPLUS * (tally.refreshMs ?? frame.refreshMs ?? 0)
          )
            tally.surplus++;
        } else {
          tally.shown++;
          tally.refreshMs = frame.refreshMs;
        }
        const { discarded, last } = tally;
        const answers = tally.shown + discarded;
        if (!last || (!event.discarded && answers !== MIN_ANSWERS)) return;
        if (answers < MIN_ANSWERS || discarded < Math.max(MIN_DISCARDED, answers * INFO_SHARE)) return;
        const { grave, advice } = judge(tally);
        const said = `${formatCount(discarded)} of ${counted(answers, 'frame')} of ${objectName(surface.object)}`;
        report(client, {
          severity: grave ? 'warning' : 'info',
          object: surface.object,
          message:
            tally.shown === 0
              ? `The compositor's feedback says that it discarded ${said}.`
              : `${said} never reached the screen: the compositor discarded them.`,
          advice,
          evidence: () => [...last.messages, ...(event.discarded ? [message] : [])],
          count: discarded,
        });
      },
    };
  },
};
