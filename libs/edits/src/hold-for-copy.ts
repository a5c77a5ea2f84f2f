import { edit, hold, pass, type EditAction, type ProtocolObject } from './edit';

const POLL_MS = 1;
const COMMON_REFRESH_MS = 1000 / 60;
/** A timer may fire this late. */
const MARGIN_MS = 2;

/** The progress of the thread that copies the committed buffers. */
export interface CopyProgress {
  readonly copying: boolean;
  now(): number;
  /** Whether it has finished with the requests that had come by that time. */
  hasCopied(timeMs: number): boolean;
  /** Call before a release is sent although the buffer that was committed at that time has not been copied. */
  giveUp(commitMs: number): void;
  /** Records that wlhax has kept an app waiting. */
  delayed(sinceMs: number): void;
}

interface Wait {
  readonly sinceMs: number;
  commitMs: number;
  delaysApp: boolean;
}

/** Holds a buffer's release until the buffer has been copied, but for less than one refresh. */
export const holdForCopy = edit(
  'hold-for-copy',
  (progress: CopyProgress, connection) => {
    const attached = new WeakMap<ProtocolObject, ProtocolObject | null>();
    const committedMs = new WeakMap<ProtocolObject, number>();
    let wait: Wait | undefined;

    function refreshMs(): number {
      const rates = connection
        .all('wl_output')
        .map((output) => connection.last(output, 'wl_output.mode')?.refresh ?? 0);
      return Math.min(COMMON_REFRESH_MS, 1e6 / Math.max(0, ...rates));
    }

    function poll(current: Wait, untilMs: number): void {
      const copied = progress.hasCopied(current.commitMs);
      if (!copied && progress.now() < untilMs) return connection.after(POLL_MS, () => poll(current, untilMs));
      if (!copied) progress.giveUp(current.commitMs);
      if (!copied || current.delaysApp) progress.delayed(current.sinceMs);
      wait = undefined;
      connection.release();
    }

    return {
      'wl_surface.attach': ({ buffer }, surface) => void attached.set(surface, buffer),
      'wl_surface.commit'(_, surface) {
        const buffer = progress.copying ? attached.get(surface) : undefined;
        attached.delete(surface);
        if (buffer?.parent?.interface === 'wl_shm_pool') committedMs.set(buffer, progress.now());
      },
      'wl_buffer.release'(_, buffer): EditAction<never> {
        const commitMs = committedMs.get(buffer);
        if (commitMs === undefined || progress.hasCopied(commitMs)) return pass;
        if (wait) wait.commitMs = Math.max(wait.commitMs, commitMs);
        else {
          const started = (wait = { sinceMs: progress.now(), commitMs, delaysApp: false });
          connection.after(POLL_MS, () => poll(started, started.sinceMs + refreshMs() - MARGIN_MS));
        }
        return hold;
      },
      // A frame callback must not overtake the release, or the app would find none of its buffers free.
      'wl_callback.done'(): EditAction<never> {
        if (wait) wait.delaysApp = true;
        return wait ? hold : pass;
      },
    };
  },
  { summary: 'hold a release until its buffer has been copied' },
);
