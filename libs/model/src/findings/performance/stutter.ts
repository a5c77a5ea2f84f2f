import { objectName, printable, type Message } from '@wlhax/wire';
import type { Surface } from '../../state/surface';
import { clientFigures, focusMoved, FREEZE_MS, surfaceFigures, type LateFrame } from '../../timing';
import { counted, formatMs } from '../../units';
import { stateFor, type FindingRule } from '../rule';
import { DiagnosisSummary } from './diagnosis-summary';
import { atTime, adviceFor, describeBlame, listCauses } from './diagnosis-text';

const MIN_STUTTERS = 3;
/** The share of all intervals that raises a warning. Fewer stutters are reported only as info. */
const WARNING_SHARE = 0.01;
/** Without the probes, a client's gap this long is more often a timer, such as a caret's, than a stutter. */
const TIMER_MS = 250;
/** A compositor animates a window that opens, hides or comes back for about this long, and may drop frames for it. */
const TRANSITION_MS = 500;

interface Stutters {
  readonly diagnoses: DiagnosisSummary;
  /** The number of stutters that can raise a warning. */
  significant: number;
  firstMs?: number;
  worst?: { readonly late: LateFrame; readonly messages: readonly Message[] };
}

function mayBeHarmless(
  { blame, cause, reason, startMs, intervalMs, usualMs }: LateFrame,
  surface: Surface,
): boolean {
  if (reason === 'maybe-hidden' || cause === 'proxy') return true;
  if (
    blame !== 'client' &&
    intervalMs < TRANSITION_MS &&
    focusMoved(surface, startMs - TRANSITION_MS, startMs + intervalMs)
  )
    return true;
  return blame === 'client' && cause === 'unknown' && intervalMs - usualMs >= TIMER_MS;
}

function contrastOf(surface: Surface): string {
  const [most] = clientFigures(surface.client).contrast(surface);
  if (!most) return '';
  return ` ${printable(most.name)} took ${formatMs(most.lateMs)} of a late frame and ${formatMs(most.normalMs)} of a normal one.`;
}

export const stutter: FindingRule = {
  name: 'stutter',
  create(report) {
    const stuttersOf = stateFor<Surface, Stutters>(() => ({
      diagnoses: new DiagnosisSummary(),
      significant: 0,
    }));
    return {
      event(frame) {
        if (frame.type !== 'frame' || !frame.record.late) return;
        const { client, surface, messages } = frame;
        const { late } = frame.record;
        const stutters = stuttersOf(surface);
        const { diagnoses } = stutters;
        diagnoses.add(late);
        stutters.firstMs ??= late.timeMs;
        if (!mayBeHarmless(late, surface)) stutters.significant++;
        if (!stutters.worst || late.intervalMs > stutters.worst.late.intervalMs)
          stutters.worst = { late, messages };
        const { worst, significant } = stutters;
        const long = worst.late.intervalMs >= FREEZE_MS;
        if (diagnoses.count < MIN_STUTTERS && !long) return;
        const often =
          significant >= Math.max(MIN_STUTTERS, surfaceFigures(surface).intervals.count * WARNING_SHARE);
        const { intervalMs, timeMs, usualMs } = worst.late;
        report(client, {
          severity: often || (long && !mayBeHarmless(worst.late, surface)) ? 'warning' : 'info',
          object: surface.object,
          message:
            `${counted(diagnoses.count, 'frame')} of ${objectName(surface.object)} came late${describeBlame(diagnoses)} ` +
            `The worst took ${formatMs(intervalMs)} ${atTime(timeMs)}, against a usual ${formatMs(usualMs)}.`,
          causes: listCauses(diagnoses, 'frame'),
          advice: adviceFor(diagnoses, surface) + contrastOf(surface),
          evidence: () => worst.messages,
          count: diagnoses.count,
          timeMs: stutters.firstMs,
        });
      },
    };
  },
};
