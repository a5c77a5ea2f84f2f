import type { PixelBuffer } from '../../state/buffer';
import type { Surface } from '../../state/surface';
import { Descriptors, type Descriptor, type Span } from './fence-descriptors';
import type { FenceRecord } from './fence-record';

/** Of a client: frames, and as many releases. */
const MAX_WAITS = 256;
const MAX_LOOKS = 8;
/** A signal counts as timed if the doubt about it is within either: this long, or this share of the wait. */
const MAX_DOUBT_MS = 2;
const MAX_DOUBT_SHARE = 0.1;

/** When the GPU finished a frame. It is filled in as records come. */
export interface Readiness {
  /** Nothing more will be learnt. */
  readonly settled: boolean;
  /** Never before the commit. Undefined if no fence was seen, or the probe came too late to time it. */
  readonly readyMs: number | undefined;
  /** It was ready by then at the latest. Also known where the probe came late. */
  readonly readyByMs?: number;
  /** At the probe's last word, a fence of it had not signalled. */
  readonly busy?: boolean;
}

export interface Point {
  readonly descriptor: Descriptor;
  /** Undefined for a dmabuf, until a look has found it busy. */
  point: number | undefined;
}

interface Use {
  readonly surface: Surface;
  readonly buffer: PixelBuffer;
  /** Which of the buffer's commits. */
  readonly use: number;
  readonly commitMs: number;
}

interface FrameWait extends Use {
  /** Those that are not signalled yet. */
  points: Point[];
  readonly implicit: boolean;
  /** In which the last of the others was. */
  ready: Span;
  readonly readiness: { -readonly [Key in keyof Readiness]: Readiness[Key] };
}

interface ReleaseWait extends Use {
  readonly descriptor: Descriptor;
  readonly point: number;
}

function later(a: Span, b: Span): Span {
  return { fromMs: Math.max(a.fromMs, b.fromMs), byMs: Math.max(a.byMs, b.byMs) };
}

function timed({ fromMs, byMs }: Span, commitMs: number): boolean {
  return byMs - fromMs <= Math.max(MAX_DOUBT_MS, (fromMs - commitMs) * MAX_DOUBT_SHARE);
}

/** The frames and releases of one client that wait for a fence. A record may come before or after its traffic. */
export class FenceWaits {
  readonly descriptors = new Descriptors();
  /** The probe has told of this client. */
  probed = false;
  /** Frames with implicit sync that were found idle, while no dmabuf of the client had ever been found busy. */
  unfencedFrames = 0;
  /** A driver that sets no implicit fence looks like one that is always done, until a fence is seen. */
  private readonly fenced = new WeakSet<Surface>();
  private everBusy = false;
  private readonly looks: { timeMs: number; readMs: number; busy: readonly number[] }[] = [];
  private frames: FrameWait[] = [];
  private releases: ReleaseWait[] = [];

  add(record: FenceRecord): void {
    this.probed = true;
    this.descriptors.add(record);
    const { look, timeMs } = record;
    if (look && this.looks.push({ timeMs, ...look }) > MAX_LOOKS) this.looks.shift();
    this.frames = this.frames.filter((wait) => !this.settles(wait));
    this.releases = this.releases.filter((wait) => !this.ends(wait));
  }

  frame(surface: Surface, buffer: PixelBuffer, commitMs: number, points: Point[]): Readiness {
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
    if (!this.settles(wait) && this.frames.push(wait) > MAX_WAITS) this.close(this.frames.splice(0, 1)[0]);
    return wait.readiness;
  }

  /** Just before the commit takes effect. Returns whether its release will be seen. */
  release(
    surface: Surface,
    buffer: PixelBuffer,
    commitMs: number,
    descriptor: Descriptor,
    point: number,
  ): boolean {
    // A point that was signalled before it was set says nothing: the client has reset the timeline.
    if ((descriptor.signalOf(point)?.byMs ?? Infinity) < commitMs) descriptor.status = 'lost';
    if (descriptor.status === 'lost' || this.releases.length >= MAX_WAITS) return false;
    descriptor.waits++;
    this.releases.push({ surface, buffer, use: buffer.uses + 1, commitMs, descriptor, point });
    return descriptor.status === 'followed';
  }

  /** Its release no longer matters, and may never come. */
  destroyed(buffer: PixelBuffer): void {
    for (const wait of this.releases) if (wait.buffer === buffer) wait.descriptor.waits--;
    this.releases = this.releases.filter((wait) => wait.buffer !== buffer);
  }

  end(): void {
    for (const wait of this.frames.splice(0)) this.close(wait);
  }

  private settles(wait: FrameWait): boolean {
    const { readiness, commitMs } = wait;
    wait.points = wait.points.filter((point) => {
      const signal = this.signalOf(wait, point);
      if (!signal) return true;
      wait.ready = later(wait.ready, signal);
      point.descriptor.waits--;
      return false;
    });
    if (wait.points.some(({ descriptor }) => descriptor.status === 'lost')) return this.close(wait);
    readiness.busy = wait.points.some(({ descriptor, point }) => descriptor.source && point !== undefined);
    if (wait.points.length > 0) return false;
    if (!wait.implicit || this.fenced.has(wait.surface)) {
      readiness.readyByMs = wait.ready.byMs;
      if (timed(wait.ready, commitMs)) readiness.readyMs = wait.ready.fromMs;
    } else if (!this.everBusy) this.unfencedFrames++;
    return this.close(wait);
  }

  private signalOf(wait: FrameWait, point: Point): Span | undefined {
    const { descriptor } = point;
    if (point.point !== undefined) return descriptor.signalOf(point.point);
    const { buffer, commitMs } = wait;
    const look = this.looks.find(({ readMs }) => readMs >= commitMs);
    if (!look || !descriptor.source || descriptor.status !== 'followed') return undefined;
    if (!look.busy.includes(descriptor.source.id)) return { fromMs: commitMs, byMs: look.timeMs };
    this.everBusy = true;
    this.fenced.add(wait.surface);
    // Once the client has the buffer back, the work that a late look finds may be for another frame.
    const reused = buffer.uses !== wait.use || buffer.state !== 'held';
    if (reused && look.timeMs - commitMs > MAX_DOUBT_MS) return { fromMs: commitMs, byMs: look.timeMs };
    return descriptor.signalOf((point.point = look.readMs));
  }

  private close({ points, readiness }: FrameWait): true {
    for (const { descriptor } of points) descriptor.waits--;
    readiness.busy = false;
    return (readiness.settled = true);
  }

  private ends({ surface, buffer, use, commitMs, descriptor, point }: ReleaseWait): boolean {
    if (buffer.uses === use && buffer.surface === surface) {
      const signal = descriptor.signalOf(point);
      if (signal) {
        const released = later(signal, { fromMs: commitMs, byMs: commitMs });
        const exact = timed(released, commitMs);
        buffer.releaseByPoint(exact ? released.fromMs : released.byMs, exact);
      } else if (descriptor.status === 'lost') {
        buffer.loseSight();
        if (surface.explicitSync) surface.explicitSync.releasesHidden = true;
      } else return false;
    }
    descriptor.waits--;
    return true;
  }
}
