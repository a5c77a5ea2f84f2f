import type { PixelBuffer } from '../../state/buffer';
import type { Surface } from '../../state/surface';
import { FdMatcher, type MessageFd, type TimeBounds } from './fence-descriptors';
import type { FenceRecord } from './fence-record';

/** Per client, for frames and for releases. */
const MAX_WAITS = 256;
const MAX_POLLS = 8;
/** A signal's time is used if it is uncertain by no more than this long, or this share of the wait. */
const MAX_UNCERTAINTY_MS = 2;
const MAX_UNCERTAINTY_SHARE = 0.1;

/** When the GPU finished a frame. Filled in as records arrive. */
export interface Readiness {
  /** The other fields are final. */
  readonly settled: boolean;
  /** Never before the commit. Undefined if no fence was seen, or the probe came too late to time it. */
  readonly readyMs: number | undefined;
  /** The frame was ready by this time at the latest. Known even if the probe came late. */
  readonly readyByMs?: number;
  /** At the probe's last record, one of the frame's fences had not signalled. */
  readonly busy?: boolean;
}

export interface FencePoint {
  readonly descriptor: MessageFd;
  /** Undefined for a dmabuf, until a poll has found it busy. */
  point: number | undefined;
}

interface BufferUse {
  readonly surface: Surface;
  readonly buffer: PixelBuffer;
  /** The buffer's `uses` at that commit. */
  readonly use: number;
  readonly commitMs: number;
}

interface FrameWait extends BufferUse {
  /** The points that are not signalled yet. */
  points: FencePoint[];
  readonly implicit: boolean;
  /** When the last of the signalled points was signalled. */
  ready: TimeBounds;
  readonly readiness: { -readonly [Key in keyof Readiness]: Readiness[Key] };
}

interface ReleaseWait extends BufferUse {
  readonly descriptor: MessageFd;
  readonly point: number;
}

function later(a: TimeBounds, b: TimeBounds): TimeBounds {
  return { fromMs: Math.max(a.fromMs, b.fromMs), byMs: Math.max(a.byMs, b.byMs) };
}

function isPrecise({ fromMs, byMs }: TimeBounds, commitMs: number): boolean {
  return byMs - fromMs <= Math.max(MAX_UNCERTAINTY_MS, (fromMs - commitMs) * MAX_UNCERTAINTY_SHARE);
}

/** The frames and releases of one client that wait for a fence. A record may arrive before or after its message. */
export class FenceWaits {
  readonly descriptors = new FdMatcher();
  /** The probe has sent a record for this client. */
  probed = false;
  /** Frames with implicit sync that were found idle, while no dmabuf of the client had ever been found busy. */
  unfencedFrames = 0;
  /**
   * Surfaces on which an implicit fence was seen. Until then, a driver that sets none looks like a GPU that is always
   * done.
   */
  private readonly fenced = new WeakSet<Surface>();
  private everBusy = false;
  private readonly polls: { timeMs: number; readMs: number; busy: readonly number[] }[] = [];
  private frames: FrameWait[] = [];
  private releases: ReleaseWait[] = [];

  add(record: FenceRecord): void {
    this.probed = true;
    this.descriptors.add(record);
    const { look, timeMs } = record;
    if (look && this.polls.push({ timeMs, ...look }) > MAX_POLLS) this.polls.shift();
    this.frames = this.frames.filter((wait) => !this.resolveFrame(wait));
    this.releases = this.releases.filter((wait) => !this.resolveRelease(wait));
  }

  frame(surface: Surface, buffer: PixelBuffer, commitMs: number, points: FencePoint[]): Readiness {
    const wait: FrameWait = {
      surface,
      buffer,
      use: buffer.uses,
      commitMs,
      points,
      implicit: points[0].point === undefined,
      ready: { fromMs: commitMs, byMs: commitMs },
      readiness: { settled: false, readyMs: undefined },
    };
    for (const { descriptor } of points) descriptor.waits++;
    if (!this.resolveFrame(wait) && this.frames.push(wait) > MAX_WAITS)
      this.close(this.frames.splice(0, 1)[0]);
    return wait.readiness;
  }

  /** Call just before the commit takes effect. Returns whether its release will be seen. */
  release(
    surface: Surface,
    buffer: PixelBuffer,
    commitMs: number,
    descriptor: MessageFd,
    point: number,
  ): boolean {
    // If the point was signalled before it was set, the client has reset the timeline, and its times mean nothing.
    if ((descriptor.signalOf(point)?.byMs ?? Infinity) < commitMs) descriptor.status = 'lost';
    if (descriptor.status === 'lost' || this.releases.length >= MAX_WAITS) return false;
    descriptor.waits++;
    this.releases.push({ surface, buffer, use: buffer.uses + 1, commitMs, descriptor, point });
    return descriptor.status === 'followed';
  }

  /** Stops waiting for the release of a destroyed buffer, which may never come. */
  destroyed(buffer: PixelBuffer): void {
    for (const wait of this.releases) if (wait.buffer === buffer) wait.descriptor.waits--;
    this.releases = this.releases.filter((wait) => wait.buffer !== buffer);
  }

  end(): void {
    for (const wait of this.frames.splice(0)) this.close(wait);
  }

  private resolveFrame(wait: FrameWait): boolean {
    const { readiness, commitMs } = wait;
    wait.points = wait.points.filter((point) => {
      const signal = this.signalOf(wait, point);
      if (!signal) return true;
      wait.ready = later(wait.ready, signal);
      point.descriptor.waits--;
      return false;
    });
    if (wait.points.some(({ descriptor }) => descriptor.status === 'lost')) return this.close(wait);
    readiness.busy = wait.points.some(({ descriptor, point }) => descriptor.probed && point !== undefined);
    if (wait.points.length > 0) return false;
    if (!wait.implicit || this.fenced.has(wait.surface)) {
      readiness.readyByMs = wait.ready.byMs;
      if (isPrecise(wait.ready, commitMs)) readiness.readyMs = wait.ready.fromMs;
    } else if (!this.everBusy) this.unfencedFrames++;
    return this.close(wait);
  }

  private signalOf(wait: FrameWait, point: FencePoint): TimeBounds | undefined {
    const { descriptor } = point;
    if (point.point !== undefined) return descriptor.signalOf(point.point);
    const { buffer, commitMs } = wait;
    const look = this.polls.find(({ readMs }) => readMs >= commitMs);
    if (!look || !descriptor.probed || descriptor.status !== 'followed') return undefined;
    if (!look.busy.includes(descriptor.probed.id)) return { fromMs: commitMs, byMs: look.timeMs };
    this.everBusy = true;
    this.fenced.add(wait.surface);
    // Once the client has the buffer back, the work that a late poll finds may belong to another frame.
    const reused = buffer.uses !== wait.use || buffer.state !== 'held';
    if (reused && look.timeMs - commitMs > MAX_UNCERTAINTY_MS) return { fromMs: commitMs, byMs: look.timeMs };
    return descriptor.signalOf((point.point = look.readMs));
  }

  private close({ points, readiness }: FrameWait): true {
    for (const { descriptor } of points) descriptor.waits--;
    readiness.busy = false;
    return (readiness.settled = true);
  }

  private resolveRelease({ surface, buffer, use, commitMs, descriptor, point }: ReleaseWait): boolean {
    if (buffer.uses === use && buffer.surface === surface) {
      const signal = descriptor.signalOf(point);
      if (signal) {
        const released = later(signal, { fromMs: commitMs, byMs: commitMs });
        const exact = isPrecise(released, commitMs);
        buffer.releaseByPoint(exact ? released.fromMs : released.byMs, exact);
      } else if (descriptor.status === 'lost') {
        buffer.markUnknown();
        if (surface.explicitSync) surface.explicitSync.releasesHidden = true;
      } else return false;
    }
    descriptor.waits--;
    return true;
  }
}
