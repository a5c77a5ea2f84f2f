import type { SideFacts, ThreadFacts } from './thread-facts';

/** Why a side was not running at one moment. */
export interface Sleep {
  readonly cause: 'rest' | 'blocked' | 'io' | 'stopped' | 'unknown';
  readonly thread?: ThreadFacts;
}

/** The names vary with the kernel's version, and with what its compiler inlined. */
const EVENT_LOOP = /poll|select|io_cqring|io_uring/;
const SOCKET_READ = /unix_stream/;
const FUTEX = /futex/;
const TIMER = /nanosleep/;
const FROZEN = /refrigerator|freezer/;
/** These sleep uninterruptibly, as a wait for a disk does, but for a lock, a child or a device. */
const NO_DISK = /mutex|rwsem|vfork|kernel_clone|do_fork|fence|drm_|rcu/;

/** A loop that looks for input by sleeping and waking does so at least this often. */
const POLL_MS = 50;

export function polls(turns: number, durationMs: number): boolean {
  return turns >= durationMs / POLL_MS;
}

function sleepsIn({ waitingIn }: ThreadFacts, kind: RegExp): boolean {
  return waitingIn !== undefined && kind.test(waitingIn);
}

/** The threads that make frames. Until those are known, the main one stands for them. */
export function draws(thread: ThreadFacts, side: SideFacts): boolean {
  return side.drawers > 0 ? thread.usualMs !== undefined : thread.tid === side.pid;
}

/**
 * Undefined if a drawer was running.
 * @param restless Whether a thread kept waking, and so was not held in any one wait.
 */
export function sleepOf(side: SideFacts, restless: (thread: ThreadFacts) => boolean): Sleep | undefined {
  const main = side.threads.find(({ tid }) => tid === side.pid);
  const drawers = side.threads.filter((thread) => draws(thread, side));
  const stopped = [...(main ? [main] : []), ...drawers].find(
    (thread) => thread.state.toUpperCase() === 'T' || sleepsIn(thread, FROZEN),
  );
  if (stopped) return { cause: 'stopped', thread: stopped };
  const held = drawers.find(({ state }) => state === 'D');
  if (held) {
    const cause = held.waitingIn === undefined ? 'unknown' : sleepsIn(held, NO_DISK) ? 'blocked' : 'io';
    return { cause, thread: held };
  }
  if (drawers.some(({ state }) => state === 'R')) return undefined;
  const napping = drawers.find((thread) => sleepsIn(thread, TIMER) && !restless(thread));
  if (napping) return { cause: 'blocked', thread: napping };
  const alone = side.drawers <= 1;
  const leader = alone ? drawers[0] : drawers.find((thread) => thread === main);
  if (side.unread) return { cause: 'blocked', thread: leader ?? main };
  if ((leader ?? main)?.waitingIn === undefined) return { cause: 'unknown' };
  if (!leader || sleepsIn(leader, EVENT_LOOP)) return { cause: 'rest' };
  // Where threads hand frames to each other, a futex is also where they rest.
  if (sleepsIn(leader, FUTEX) && !alone && !leader.loops) return { cause: 'rest' };
  // A client with no event loop waits for its events in a plain read, which looks like any other.
  if (sleepsIn(leader, SOCKET_READ) && !leader.loops) return { cause: 'unknown' };
  return restless(leader) ? { cause: 'unknown' } : { cause: 'blocked', thread: leader };
}
