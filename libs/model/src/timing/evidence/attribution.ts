import type { Surface } from '../../state/surface';
import type { Side, Why } from '../frame';
import type { Stack, StackEvidence } from './stacks';
import type { Activity, ThreadActivity } from './thread-activity';

export interface Doings {
  /** Plain data, without the fields that are not known. */
  readonly why: Omit<Why, 'blame'>;
  readonly threads: readonly ThreadActivity[] | undefined;
  readonly stacks: readonly Stack[] | undefined;
}

export interface BlamedSpan {
  readonly surface: Surface;
  readonly side: Side;
  readonly fromMs: number;
  readonly toMs: number;
  /** The span is a late frame's, and is asked about once: it counts towards the contrast with normal frames. */
  readonly late: boolean;
}

/** What the side that is blamed did, from its threads and its stacks together. */
export function doingsOf(
  stacks: StackEvidence,
  { surface, side, fromMs, toMs, late }: BlamedSpan,
  activity: Activity | undefined,
): Doings {
  const cause = !activity || activity.cause === 'rest' ? 'unknown' : activity.cause;
  const { thread, process, waitingIn, wait } = (cause === 'unknown' ? undefined : activity) ?? {};
  const ran = cause === 'cpu' || cause === 'starved' || cause === 'unknown';
  const starvedMs = Math.max(0, ...(activity?.threads.slice(1).map((other) => other.starvedMs) ?? []));
  const told = ran || (cause === 'blocked' && stacks.busy(surface.client, side, fromMs, toMs, starvedMs));
  if (told && late) stacks.countAsLate(surface, side, fromMs, toMs);
  const profile = told
    ? stacks.during(surface.client, side, fromMs, toMs, ran ? thread : undefined)
    : undefined;
  const fields = Object.entries({ thread, process, waitingIn, wait, functions: profile?.functions });
  return {
    why: { cause, ...Object.fromEntries(fields.filter(([, value]) => value !== undefined)) },
    threads: activity?.threads,
    stacks: profile?.stacks,
  };
}
