import type { Verdict } from './blame';
import type { Miss } from './deadline';
import type { LateFrame, Side } from './events';
import type { Stack } from './evidence/stacks';
import type { Activity, ThreadActivity } from './evidence/threads';
import type { Timing } from './timing';

export interface Explanation extends Pick<
  LateFrame,
  'blame' | 'cause' | 'thread' | 'waitingIn' | 'functions' | 'mayBeGpu'
> {
  readonly threads?: readonly ThreadActivity[];
  readonly stacks?: readonly Stack[];
}

/** Adds to the wire's verdict what the probes saw of the side that is blamed. */
export function explain(
  { threads, stacks }: Timing,
  { life, dueMs, lead }: Miss,
  verdict: Verdict,
): Explanation {
  const { client, surface } = life.frame;
  const { fromMs, toMs } = verdict;
  const activityOf = (side: Side): Activity | undefined => threads.activity(client, side, fromMs, toMs);
  // An app that wlhax holds up is asleep. One that waited for a CPU for much of that time was late by itself.
  const held = verdict.cause === 'proxy' && !verdict.afterCommit ? activityOf('client') : undefined;
  const starved = held?.cause === 'starved' && (held.threads.at(0)?.starvedMs ?? 0) > (toMs - fromMs) / 3;
  if (verdict.cause && !starved) return { blame: verdict.blame, cause: verdict.cause };
  let blame = starved ? 'client' : verdict.blame;
  if (blame !== 'compositor') {
    // A stopped process holds the other up in ways that the wire does not show, such as by a release point.
    const [own, other] = [activityOf('client')?.cause, activityOf('compositor')?.cause];
    if (other === 'stopped' && own !== 'stopped')
      blame = own === 'rest' || blame === 'unknown' ? 'compositor' : own === 'cpu' ? blame : 'unknown';
    else if (own === 'stopped' && other !== 'stopped') blame = 'client';
  }
  if (blame === 'unknown') return { blame, cause: 'unknown' };
  const activity = activityOf(blame);
  const cause = !activity || activity.cause === 'rest' ? 'unknown' : activity.cause;
  const known = cause === 'unknown' ? undefined : activity;
  const running = cause === 'cpu' || cause === 'unknown';
  // What a blocked thread waits for is often the work of another.
  const profile = running
    ? stacks.late(surface, blame, fromMs, toMs, known?.thread)
    : cause === 'blocked'
      ? stacks.meanwhile(surface, blame, fromMs, toMs)
      : undefined;
  const { readyMs, readyByMs = Infinity } = life.readiness ?? {};
  const gpuUnseen = life.onGpu && readyMs === undefined && readyByMs > dueMs - (lead?.leastMs ?? 0);
  return {
    blame,
    cause,
    ...(known?.thread !== undefined && { thread: known.thread }),
    ...(known?.waitingIn !== undefined && { waitingIn: known.waitingIn }),
    ...(profile && { functions: profile.functions, stacks: profile.stacks }),
    ...(blame === 'compositor' &&
      gpuUnseen &&
      (cause === 'unknown' || cause === 'blocked') && { mayBeGpu: true }),
    threads: activity?.threads,
  };
}
