import { formatMs } from '@wlhax/model';
import type { MeasuredRun, MeasuredStep } from '../data/figures';
import type { Pair } from './matching';

/** A step runs once, so only a change that is far beyond chance counts: it must exceed both of these. */
const LONGER = { ratio: 1.5, byMs: 500 };
/** More than two refreshes at 60 Hz, which a median of a few inputs can move by chance. */
const SLOWER = { ratio: 1.5, byMs: 40 };
const MIN_INPUTS = 3;

function grew(before: number, after: number, { ratio, byMs }: typeof LONGER): boolean {
  return after > before * ratio && after > before + byMs;
}

function change(before: MeasuredStep, after: MeasuredStep): string | undefined {
  const [was, is] = [before, after].map(({ inputToScreenMs: input }) =>
    input && input.count >= MIN_INPUTS ? input.p50 : undefined,
  );
  if (was !== undefined && is !== undefined && grew(was, is, SLOWER))
    return `answered input in ${formatMs(is)}, against ${formatMs(was)}`;
  if (!grew(before.durationMs, after.durationMs, LONGER)) return undefined;
  return `took ${formatMs(after.durationMs)}, against ${formatMs(before.durationMs)}`;
}

/** For each step of this run, the baseline's. The nth step of a name is compared with the baseline's nth. */
export function baselineSteps({
  before,
  after,
}: Pair<Pick<MeasuredRun, 'steps'>>): (MeasuredStep | undefined)[] {
  const unmatched = [...(before.steps ?? [])];
  return (after.steps ?? []).map((step) => {
    const at = unmatched.findIndex(({ name }) => name === step.name);
    return at < 0 ? undefined : unmatched.splice(at, 1)[0];
  });
}

/** The steps that became clearly slower. */
export function slowerSteps(runs: Pair<MeasuredRun>): string[] {
  const matched = baselineSteps(runs);
  return (runs.after.steps ?? []).flatMap((step, at) => {
    const earlier = matched[at];
    const words = earlier && !earlier.error && !step.error && change(earlier, step);
    return words ? `the step "${step.name}" ${words}` : [];
  });
}
