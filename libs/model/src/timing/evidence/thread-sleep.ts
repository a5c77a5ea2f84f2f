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
/** A wait for a kernel lock is named after its caller, so uninterruptible sleep alone does not imply disk I/O. */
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

/** A loop that polls for input by sleeping and waking does so at least this often. */
const POLL_MS = 50;

export function polls(turns: number, durationMs: number): boolean {
  return turns >= durationMs / POLL_MS;
}

function sleepsIn({ waitingIn }: ThreadFacts, kind: RegExp): boolean {
  return waitingIn !== undefined && kind.test(waitingIn);
}

export const sleepsOnTimer = (thread: ThreadFacts): boolean => sleepsIn(thread, TIMER);

const leftLoop = (thread: ThreadFacts): boolean =>
  thread.waitingIn !== undefined && !sleepsIn(thread, EVENT_LOOP);

function uninterruptibleCause(thread: ThreadFacts): Sleep['cause'] {
  if (thread.waitingIn === undefined) return 'unknown';
  return sleepsIn(thread, GPU) ? 'gpu' : sleepsIn(thread, DISK) ? 'io' : 'blocked';
}

/** Until the render threads are known, the main thread is taken for one. */
export function isRenderThread(thread: ThreadFacts, side: SideFacts): boolean {
  return side.drawers > 0 ? thread.usualMs !== undefined : thread.tid === side.pid;
}

/**
 * Undefined if a render thread was running.
 * @param isPolling Whether a thread kept waking, and so was not blocked in any one wait.
 */
export function sleepOf(side: SideFacts, isPolling: (thread: ThreadFacts) => boolean): Sleep | undefined {
  const main = side.threads.find(({ tid }) => tid === side.pid);
  const renderThreads = side.threads.filter((thread) => isRenderThread(thread, side));
  const stopped = [...(main ? [main] : []), ...renderThreads].find(
    (thread) => thread.state.toUpperCase() === 'T' || sleepsIn(thread, FROZEN),
  );
  if (stopped) return { cause: 'stopped', thread: stopped };
  const uninterruptible = renderThreads.find(({ state }) => state === 'D');
  if (uninterruptible) return { cause: uninterruptibleCause(uninterruptible), thread: uninterruptible };
  if (renderThreads.some(({ state }) => state === 'R')) return undefined;
  const fenced = renderThreads.find((thread) => sleepsIn(thread, GPU));
  if (fenced) return { cause: 'gpu', thread: fenced };
  // The main thread may not render, but the render threads wait for it while it is outside its event loop.
  const onTimer = [...renderThreads, ...(main?.loops ? [main] : [])].find(
    (thread) => sleepsOnTimer(thread) && !isPolling(thread),
  );
  if (onTimer) return { cause: 'blocked', thread: onTimer };
  // An X11 app is not the process that holds the connection, and has an event loop of its own.
  const outsideLoop = renderThreads.find(
    (thread) => thread !== main && thread.tid === thread.pid && thread.loops && leftLoop(thread),
  );
  if (outsideLoop && main?.process !== undefined && !isPolling(outsideLoop))
    return { cause: 'blocked', thread: outsideLoop };
  const alone = side.drawers <= 1;
  const leader = alone ? renderThreads[0] : renderThreads.find((thread) => thread === main);
  // The probe records a stack for a `poll` only if that is not the event loop's.
  if (side.unread || (leader?.wait && sleepsIn(leader, EVENT_LOOP)))
    return { cause: 'blocked', thread: leader ?? main };
  if ((leader ?? main)?.waitingIn === undefined) return { cause: 'unknown' };
  if (!leader || sleepsIn(leader, EVENT_LOOP)) return { cause: 'rest' };
  // Threads that pass frames to each other also sleep on a futex when they are idle.
  if (sleepsIn(leader, FUTEX) && !alone && !leader.loops) return { cause: 'rest' };
  // A client with no event loop waits for its events in a plain read, which looks like any other blocking read.
  if (sleepsIn(leader, SOCKET_READ) && !leader.loops) return { cause: 'unknown' };
  return isPolling(leader) ? { cause: 'unknown' } : { cause: 'blocked', thread: leader };
}
