import type { SideFacts, ThreadFacts } from './thread-facts';

/** Why a side was not running at one moment. */
export interface Sleep {
  readonly cause: 'rest' | 'blocked' | 'io' | 'gpu' | 'stopped' | 'unknown';
  readonly thread?: ThreadFacts;
}

/** The names vary with the kernel's version, and with what its compiler inlined. */
const EVENT_LOOP = /poll|select|io_cqring|io_uring/;
const SOCKET_READ = /unix_stream/;
const FUTEX = /futex/;
const TIMER = /nanosleep/;
const FROZEN = /refrigerator|freezer/;
const anyOf = (...patterns: RegExp[]): RegExp => new RegExp(patterns.map(({ source }) => source).join('|'));
/** A wait for a kernel lock bears the name of its caller, so uninterruptible sleep alone says nothing of a disk. */
const DISK = anyOf(
  /folio_(wait|lock)|wait_on_(page|buffer)|lock_(page|buffer)|filemap_|balance_dirty|wb_wait|sync_inodes/,
  /io_schedule|wait_io|submit_bio|bio_await|blk_|blkdev_|rq_qos|wbt_wait|iomap_dio|dio_await|swap_read|do_swap_page/,
  /jbd2_|wait_transaction|get_write_access|xlog_|xfs_(log|buf)|fsync|sync_file$|issue_flush|issue_checkpoint/,
  /btrfs_(commit|sync|wait|start_ordered)|wait_(current_trans|log_commit|for_commit)|extent_buffer/,
  /^(zio|zil|txg)_|rpc_wait|nfs_wait|request_wait_answer/,
);
/** Fences, DRM and its drivers. NVIDIA's waits in its `os_` layer. */
const GPU = anyOf(
  /(^|_)(fences?|syncobj|dma_resv|dma_buf|drm|ttm|gem|gpu|modeset)(_|$)/,
  /^_*(amdgpu|amdkfd|kfd|radeon|i915|intel|xe|nouveau|nvkm|nvif|msm|adreno|kgsl|panfrost|panthor|lima)_/,
  /^_*(mali|kbase|v3d|vc4|etnaviv|pvr|asahi|vmw|qxl|virtgpu|nv|nvidia|nvkms|uvm|rm)_|^_nv\d|^os_(acquire|wait|delay)/,
);

/** A loop that looks for input by sleeping and waking does so at least this often. */
const POLL_MS = 50;

export function polls(turns: number, durationMs: number): boolean {
  return turns >= durationMs / POLL_MS;
}

function sleepsIn({ waitingIn }: ThreadFacts, kind: RegExp): boolean {
  return waitingIn !== undefined && kind.test(waitingIn);
}

export const naps = (thread: ThreadFacts): boolean => sleepsIn(thread, TIMER);

const leftLoop = (thread: ThreadFacts): boolean =>
  thread.waitingIn !== undefined && !sleepsIn(thread, EVENT_LOOP);

function heldBy(thread: ThreadFacts): Sleep['cause'] {
  if (thread.waitingIn === undefined) return 'unknown';
  return sleepsIn(thread, GPU) ? 'gpu' : sleepsIn(thread, DISK) ? 'io' : 'blocked';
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
  if (held) return { cause: heldBy(held), thread: held };
  if (drawers.some(({ state }) => state === 'R')) return undefined;
  const fenced = drawers.find((thread) => sleepsIn(thread, GPU));
  if (fenced) return { cause: 'gpu', thread: fenced };
  // The main thread may make no frames, and yet the others wait for it while it is out of its loop.
  const napping = [...drawers, ...(main?.loops ? [main] : [])].find(
    (thread) => naps(thread) && !restless(thread),
  );
  if (napping) return { cause: 'blocked', thread: napping };
  // An X11 app is not the process that holds the connection, and has an event loop of its own.
  const astray = drawers.find(
    (thread) => thread !== main && thread.tid === thread.pid && thread.loops && leftLoop(thread),
  );
  if (astray && main?.process !== undefined && !restless(astray)) return { cause: 'blocked', thread: astray };
  const alone = side.drawers <= 1;
  const leader = alone ? drawers[0] : drawers.find((thread) => thread === main);
  // The probe gives a `poll` a stack only if it is not the event loop's.
  if (side.unread || (leader?.wait && sleepsIn(leader, EVENT_LOOP)))
    return { cause: 'blocked', thread: leader ?? main };
  if ((leader ?? main)?.waitingIn === undefined) return { cause: 'unknown' };
  if (!leader || sleepsIn(leader, EVENT_LOOP)) return { cause: 'rest' };
  // Where threads hand frames to each other, a futex is also where they rest.
  if (sleepsIn(leader, FUTEX) && !alone && !leader.loops) return { cause: 'rest' };
  // A client with no event loop waits for its events in a plain read, which looks like any other.
  if (sleepsIn(leader, SOCKET_READ) && !leader.loops) return { cause: 'unknown' };
  return restless(leader) ? { cause: 'unknown' } : { cause: 'blocked', thread: leader };
}
