import type { WaylandObject } from '@wlhax/wire';
import { FENCE_FD_KINDS, type FenceFdKind, type FenceRecord } from './fence-record';

/** Per client, for each of: probed descriptors that await their message, the reverse, and those that are followed. */
const MAX_DESCRIPTORS = 1024;
const MAX_SIGNALS = 8;
/** A descriptor may arrive in an earlier read than its message, but hardly more than this much earlier. */
const PAIR_WITHIN_MS = 100;

/** The earliest and the latest time at which something can have happened. */
export interface TimeBounds {
  readonly fromMs: number;
  readonly byMs: number;
}

/** A file descriptor argument of a message. */
export class MessageFd {
  /** `unpaired` until the probe's record of it is found. */
  status: 'unpaired' | 'followed' | 'lost' = 'unpaired';
  probed: ProbedFd | undefined;
  /** The number of frames and releases that wait for one of its points. */
  waits = 0;

  /** @param owner While this object lives, more commits may wait on the descriptor. */
  constructor(
    readonly timeMs: number,
    public owner: WaylandObject | undefined,
  ) {}

  get needed(): boolean {
    const { owner } = this;
    return this.status !== 'lost' && (this.waits > 0 || (!!owner && !owner.destroyed && !owner.deleted));
  }

  signalOf(point: number): TimeBounds | undefined {
    return this.probed?.signals.find((signal) => signal.point >= point);
  }
}

/** A file descriptor as the fence probe reports it. */
interface ProbedFd {
  readonly id: number;
  readonly timeMs: number;
  /** The latest signals, oldest first. */
  readonly signals: (TimeBounds & { readonly point: number })[];
  descriptor?: MessageFd;
}

interface Unpaired {
  readonly probedFds: ProbedFd[];
  readonly descriptors: MessageFd[];
}

/**
 * Matches the descriptors in one client's messages with those that the probe reports. Counting from the start would
 * fail permanently at the first descriptor of a protocol that is not decoded. So the two lists are paired only where
 * their counts agree at the end of a read, and what is left over is discarded.
 */
export class FdMatcher {
  private readonly probedFds = new Map<number, ProbedFd>();
  private readonly unpaired: Record<FenceFdKind, Unpaired> = {
    dmabuf: { probedFds: [], descriptors: [] },
    timeline: { probedFds: [], descriptors: [] },
    syncFile: { probedFds: [], descriptors: [] },
  };
  private everUsed = false;

  /** Nothing is stored. Needed because the probe's records may arrive after the client has ended. */
  get empty(): boolean {
    return !this.everUsed && this.probedFds.size === 0;
  }

  addFromMessage(carrier: FenceFdKind, timeMs: number, owner: WaylandObject): MessageFd {
    const { descriptors } = this.unpaired[carrier];
    const descriptor = new MessageFd(timeMs, owner);
    this.everUsed = true;
    if (descriptors.length < MAX_DESCRIPTORS) descriptors.push(descriptor);
    else descriptor.status = 'lost';
    return descriptor;
  }

  needs(id: number): boolean {
    const probed = this.probedFds.get(id);
    return probed !== undefined && (probed.descriptor?.needed ?? true);
  }

  add({ timeMs, passed, look, signal, dropped }: FenceRecord): void {
    if (signal) this.signalled(signal.id, { point: signal.point, fromMs: timeMs, byMs: signal.byMs });
    if (dropped !== undefined) this.drop(dropped);
    for (const carrier of FENCE_FD_KINDS) {
      const unpaired = this.unpaired[carrier];
      // The probe reports reads in order, so earlier reads will get no more records.
      if (passed || look) this.discardBefore(unpaired, (look?.readMs ?? timeMs) - PAIR_WITHIN_MS);
      for (const id of passed?.[carrier] ?? []) {
        if (unpaired.probedFds.length >= MAX_DESCRIPTORS) break;
        const probed = { id, timeMs, signals: [] };
        unpaired.probedFds.push(probed);
        if (id !== 0 && this.probedFds.size < MAX_DESCRIPTORS) this.probedFds.set(id, probed);
      }
      this.pair(unpaired);
    }
  }

  private signalled(id: number, signal: ProbedFd['signals'][number]): void {
    const signals = this.probedFds.get(id)?.signals;
    if (!signals || signals.push(signal) <= MAX_SIGNALS) return;
    const [oldest] = signals.splice(0, 1);
    signals[0] = { ...signals[0], fromMs: oldest.fromMs };
  }

  private drop(id: number): void {
    const descriptor = this.probedFds.get(id)?.descriptor;
    if (descriptor) descriptor.status = 'lost';
    this.probedFds.delete(id);
  }

  private pair({ probedFds, descriptors }: Unpaired): void {
    for (let count = 1; count <= Math.min(probedFds.length, descriptors.length); count++) {
      const { timeMs } = probedFds[count - 1];
      const more = probedFds.at(count)?.timeMs === timeMs || descriptors.at(count)?.timeMs === timeMs;
      if (more || descriptors[count - 1].timeMs !== timeMs) continue;
      const paired = probedFds.splice(0, count);
      descriptors.splice(0, count).forEach((descriptor, index) => {
        descriptor.probed = paired[index];
        descriptor.probed.descriptor = descriptor;
        descriptor.status = this.probedFds.has(descriptor.probed.id) ? 'followed' : 'lost';
      });
      count = 0;
    }
  }

  private discardBefore(unpaired: Unpaired, beforeMs: number): void {
    const { probedFds, descriptors } = unpaired;
    this.pair(unpaired);
    while (probedFds.length > 0 && probedFds[0].timeMs < beforeMs) this.drop(probedFds.splice(0, 1)[0].id);
    while (descriptors.length > 0 && descriptors[0].timeMs < beforeMs)
      descriptors.splice(0, 1)[0].status = 'lost';
  }
}
