import type { Surface } from '../../state/surface';
import type { Side, Diagnosis } from '../frame';
import type { CallStack, StackEvidence } from './stacks';
import type { Activity, ThreadActivity } from './thread-activity';

export interface Attribution {
  /** Plain data. Fields that are not known are absent. */
  readonly why: Omit<Diagnosis, 'blame'>;
  readonly threads: readonly ThreadActivity[] | undefined;
  readonly stacks: readonly CallStack[] | undefined;
}

export interface BlamedSpan {
  readonly surface: Surface;
  readonly side: Side;
  readonly fromMs: number;
  readonly toMs: number;
  /** The span is a late frame's, and is queried only once: its samples count in the comparison with normal frames. */
  readonly late: boolean;
}

/** What the blamed side was doing, from its thread samples and its stacks. */
export function attribute(
  stacks: StackEvidence,
  { surface, side, fromMs, toMs, late }: BlamedSpan,
  activity: Activity | undefined,
): Attribution {
  const cause = !activity || activity.cause === 'rest' ? 'unknown' : activity.cause;
  const { thread, process, waitingIn, wait } = (cause === 'unknown' ? undefined : activity) ?? {};
  const ran = cause === 'cpu' || cause === 'starved' || cause === 'unknown';
  const starvedMs = Math.max(0, ...(activity?.threads.slice(1).map((other) => other.starvedMs) ?? []));
  const hasProfile =
    ran || (cause === 'blocked' && stacks.busy(surface.client, side, fromMs, toMs, starvedMs));
  if (hasProfile && late) stacks.countAsLate(surface, side, fromMs, toMs);
  const profile = hasProfile
    ? stacks.during(surface.client, side, fromMs, toMs, ran ? thread : undefined)
    : undefined;
  const fields = Object.entries({ thread, process, waitingIn, wait, functions: profile?.functions });
  return {
    why: { cause, ...Object.fromEntries(fields.filter(([, value]) => value !== undefined)) },
    threads: activity?.threads,
    stacks: profile?.stacks,
  };
}
