/** The text of timing findings: the verdict, the cause and the location, in that order, and then a next step. */
import { printable } from '@wlhax/wire';
import type { Surface } from '../../state/surface';
import {
  BLAME_NAMES,
  clientFigures,
  describeActivity,
  surfaceFigures,
  type Blame,
  type Diagnosis,
} from '../../timing';
import { counted, formatCount } from '../../units';
import type { DiagnosisSummary } from './diagnosis-summary';

const GROUPS_SHOWN = 4;

const BECAUSE: Record<Blame, string> = {
  client: 'because of the app',
  compositor: 'because of the compositor',
  unknown: 'with no side to blame',
};

export function atTime(timeMs: number): string {
  return `at ${(timeMs / 1000).toFixed(2)} s`;
}

export function describeCause(why: Diagnosis, sideKnown = false): string {
  return describeActivity(why, { escape: printable, sideKnown });
}

/** Ends a sentence that has said what was slow. */
export function describeBlame({ count, sides, byBlame }: DiagnosisSummary): string {
  return sides.length === 1
    ? `, ${count > 1 ? 'all ' : ''}${BECAUSE[sides[0]]}.`
    : `: ${sides.map((blame) => `${formatCount(byBlame[blame])} ${BECAUSE[blame]}`).join(', ')}.`;
}

/** A line for each cause, such as `7 frames: its thread "main" was running`. */
export function listCauses({ sides, groups }: DiagnosisSummary, noun: string): string[] {
  return groups
    .filter(({ cause, why: { functions } }) => cause !== 'unknown' || functions)
    .slice(0, GROUPS_SHOWN)
    .map(({ count, why }) => `${counted(count, noun)}: ${describeCause(why, sides.length === 1)}`);
}

function missingEvidence(surface: Surface): string {
  if (!surface.client.coverage.sawWire)
    return 'a log shows an event only when the app handled it, so record the run to find out';
  return surfaceFigures(surface).presentation.presented === 0
    ? 'the evidence fits either side; run again with --feedback, to learn when each frame was shown'
    : "the evidence fits either side; each frame's reason says what is missing";
}

/** The next step for one diagnosis, as a clause. */
export function adviceClause(
  { blame, cause, functions, wait, waitingIn }: Diagnosis,
  surface: Surface,
): string {
  const hottest = functions?.at(0);
  const orProfile = (step: string): string =>
    clientFigures(surface.client).profiled ? step : `${step}; --profile shows where`;
  if (wait?.from) return `start with ${printable(wait.from)}, and move its wait off the drawing thread`;
  if (hottest && cause !== 'starved') return `start with ${printable(hottest.caller ?? hottest.name)}`;
  switch (cause) {
    case 'cpu':
      return 'run again with --profile to see in which functions';
    case 'starved':
      return 'find what else kept the CPUs busy, or raise its priority';
    case 'blocked':
      return orProfile('move the call in which the thread waits off the drawing path');
    case 'io':
      return orProfile('move file access off the drawing thread, and check for swapping');
    case 'stopped':
      return 'find the signal, debugger or freezer that stopped it';
    case 'gpu':
      return waitingIn
        ? 'its thread waited for a fence or for the GPU driver, so look for read-backs and uploads with a GPU profiler'
        : 'give the GPU less to do in those frames; a GPU profiler shows which pass';
    case 'proxy':
      return 'wlhax was stopped, kept from a CPU or simulating, so repeat the run without that';
    default:
      if (blame === 'unknown') return missingEvidence(surface);
      return blame === 'client'
        ? 'profile what it does between two commits'
        : 'profile it, and look at what else it was drawing then';
  }
}

/** One sentence of advice for each side, with its share if there are several. */
export function adviceFor(
  { sides, byBlame, count, groups, mayBeGpu }: DiagnosisSummary,
  surface: Surface,
): string {
  const steps = sides.map((blame) => {
    const own = groups.filter((group) => group.blame === blame);
    const { why } = own.find((one) => one.cause !== 'unknown' && one.count * 2 >= own[0].count) ?? own[0];
    const share = sides.length > 1 ? ` (${Math.round((100 * byBlame[blame]) / count)}%)` : '';
    const subject =
      blame !== 'unknown'
        ? `For the ${BLAME_NAMES[blame]}`
        : sides.length > 1
          ? 'For the rest'
          : 'No verdict';
    return `${subject}${share}: ${adviceClause(why, surface)}.`;
  });
  if (mayBeGpu > 0)
    steps.push(
      `No GPU fence was seen, so ${formatCount(mayBeGpu)} of the compositor's may be the app's own GPU work.`,
    );
  return steps.join(' ');
}
