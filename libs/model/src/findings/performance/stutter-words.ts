/** A stutter finding gives the verdict, the cause and the place, in that order. */
import { printable, quoted } from '@wlhax/wire';
import type { Blame, Cause } from '../../timing/events';
import type { FunctionContrast } from '../../timing/evidence/stacks';
import { counted, formatCount, formatMs } from '../../units';
import type { Group, StutterTally, Votes } from './stutter-tally';

const GROUPS_SHOWN = 4;

export const SIDE_NAMES = { client: 'the app', compositor: 'the compositor' } as const;

const BECAUSE: Record<Blame, string> = {
  client: 'because of the app',
  compositor: 'because of the compositor',
  unknown: 'with no side to blame',
};

export const DOING: Record<Cause, string> = {
  cpu: 'was running',
  starved: 'waited for a CPU',
  blocked: 'was blocked',
  io: 'waited for the disk',
  stopped: 'was stopped',
  gpu: 'waited for its GPU work',
  proxy: 'was late itself',
  unknown: 'was late',
};

const ADVICE: Record<Exclude<Cause, 'unknown'>, string> = {
  cpu: 'run again with --profile to see in which functions',
  starved: 'find what else kept the CPUs busy, or raise its priority',
  blocked: 'find the lock, sleep or pipe that the thread waits on, and move it off the drawing path',
  io: 'move file access off the drawing thread, and check for swapping',
  stopped: 'find the signal, debugger or freezer that stopped it',
  gpu: 'give the GPU less to do in those frames; a GPU profiler shows which pass',
  proxy: 'wlhax was stopped or kept from a CPU, so repeat the run on a quieter machine',
};

const UNKNOWN_CAUSE: Record<Blame, string> = {
  client: 'profile what it does between two commits',
  compositor: 'profile it, and look at what else it was drawing then',
  unknown: 'the evidence fits either side; presentation feedback or frame callbacks would tell them apart',
};

/** The name that most of the group's frames have. */
function prevailing(votes: Votes, { count }: Group): string | undefined {
  const { most } = votes;
  return most && most.sum > count / 2 ? most.name : undefined;
}

function clause(group: Group, ownerKnown: boolean): string {
  const { blame, cause, functions, profiled } = group;
  if (blame === 'unknown') return `wlhax ${DOING[cause]}`;
  const [thread, wait, hottest] = [
    prevailing(group.threads, group),
    prevailing(group.waits, group),
    functions.most,
  ];
  const owner = ownerKnown ? 'its' : `${SIDE_NAMES[blame]}'s`;
  const subject =
    thread && cause !== 'stopped'
      ? `${owner} thread ${quoted(thread)}`
      : ownerKnown
        ? 'it'
        : SIDE_NAMES[blame];
  const where = wait && (cause === 'blocked' || cause === 'io') ? ` in ${printable(wait)}` : '';
  if (!hottest) return `${subject} ${DOING[cause]}${where}`;
  const name = printable(hottest.name);
  if (cause === 'blocked') return `${subject} ${DOING[cause]}${where}, while ${name} ran`;
  return `${subject} ${cause === 'unknown' ? 'used CPU time' : DOING[cause]}, ${Math.round((100 * hottest.sum) / profiled)}% of that in ${name}`;
}

export function stutterMessage(object: string, tally: StutterTally): string {
  const { count, sides, byBlame, worst } = tally;
  const who =
    sides.length === 1
      ? `, ${count > 1 ? 'all ' : ''}${BECAUSE[sides[0]]}`
      : `: ${sides.map((blame) => `${formatCount(byBlame[blame])} ${BECAUSE[blame]}`).join(', ')}`;
  const why = tally.groups
    .filter(({ cause, profiled }) => cause !== 'unknown' || profiled > 0)
    .slice(0, GROUPS_SHOWN)
    .map((group) => `in ${formatCount(group.count)} ${clause(group, sides.length === 1)}`)
    .join('; ');
  const { intervalMs = 0, timeMs = 0, usualMs = 0 } = worst ?? {};
  return [
    `${counted(count, 'frame')} of ${object} came late${who}.`,
    ...(why ? [`I${why.slice(1)}.`] : []),
    `The worst took ${formatMs(intervalMs)} at ${(timeMs / 1000).toFixed(2)} s, against a usual ${formatMs(usualMs)}.`,
  ].join(' ');
}

function step({ blame, cause, profiled, functions }: Group, fromLog: boolean): string {
  if (profiled > 0 && functions.most) return `start with ${printable(functions.most.name)}`;
  if (cause !== 'unknown') return ADVICE[cause];
  return fromLog && blame === 'unknown'
    ? 'a log has an event only when it was handled, so record the run to find out'
    : UNKNOWN_CAUSE[blame];
}

/** A step for each side, with its share where there are several. */
export function stutterAdvice(
  tally: StutterTally,
  fromLog: boolean,
  contrast: readonly FunctionContrast[],
): string {
  const { sides, byBlame, count, mayBeGpu } = tally;
  const steps = sides.map((blame) => {
    const groups = tally.groups.filter((group) => group.blame === blame);
    const group =
      groups.find(({ cause, count: some }) => cause !== 'unknown' && some * 3 >= byBlame[blame]) ?? groups[0];
    const share = sides.length > 1 ? ` (${Math.round((100 * byBlame[blame]) / count)}%)` : '';
    const subject =
      blame !== 'unknown' ? `For ${SIDE_NAMES[blame]}` : sides.length > 1 ? 'For the rest' : 'No verdict';
    return `${subject}${share}: ${step(group, fromLog)}.`;
  });
  const [differs] = contrast;
  if (differs)
    steps.push(
      `${printable(differs.name)} took ${formatMs(differs.lateMs)} of a late frame and ${formatMs(differs.normalMs)} of a normal one.`,
    );
  if (mayBeGpu > 0)
    steps.push(
      `No GPU fence was seen, so ${formatCount(mayBeGpu)} of the compositor's may be the app's own GPU work.`,
    );
  return steps.join(' ');
}
