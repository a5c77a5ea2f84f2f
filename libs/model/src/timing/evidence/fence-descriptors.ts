import type { WaylandObject } from '@wlhax/wire';
import { CARRIERS, type Carrier, type FenceRecord } from './fence-record';

/** Of a client, for each of: descriptors that wait for their message, the reverse, and those that are followed. */
const MAX_DESCRIPTORS = 1024;
const MAX_SIGNALS = 8;
/** A descriptor may come in an earlier read than its message, but hardly by more than this. */
const PAIR_WITHIN_MS = 100;

/** Something happened between these times. */
export interface Span {
  readonly fromMs: number;
  readonly byMs: number;
}

/** A descriptor as a message names it. */
export class Descriptor {
  /** `unpaired` until the probe's record of it is found. */
  status: 'unpaired' | 'followed' | 'lost' = 'unpaired';
  source: Source | undefined;
  /** Frames and releases that wait for one of its points. */
  waits = 0;

  /** @param owner What may bring more waits while it lives. */
  constructor(
    readonly timeMs: number,
    public owner: WaylandObject | undefined,
  ) {}

  get needed(): boolean {
    const { owner } = this;
    return this.status !== 'lost' && (this.waits > 0 || (!!owner && !owner.destroyed && !owner.deleted));
  }

  signalOf(point: number): Span | undefined {
    return this.source?.signals.find((signal) => signal.point >= point);
  }
}

/** A descriptor as the probe knows it. */
interface Source {
  readonly id: number;
  readonly timeMs: number;
  /** The latest, oldest first. */
  readonly signals: (Span & { readonly point: number })[];
  descriptor?: Descriptor;
}

interface Unpaired {
  readonly sources: Source[];
  readonly descriptors: Descriptor[];
}

/**
 * Finds which descriptor of the probe a message of one client names. Counting from the start would go wrong for good
 * at the first descriptor of a protocol that is not decoded. So the two are paired only where their counts agree at the
 * end of a read, and what is left over is given up.
 */
export class Descriptors {
  private readonly sources = new Map<number, Source>();
  private readonly unpaired: Record<Carrier, Unpaired> = {
    dmabuf: { sources: [], descriptors: [] },
    timeline: { sources: [], descriptors: [] },
    syncFile: { sources: [], descriptors: [] },
  };
  private everNamed = false;

  /** The probe's records may outlast the client. */
  get empty(): boolean {
    return !this.everNamed && this.sources.size === 0;
  }

  named(carrier: Carrier, timeMs: number, owner: WaylandObject): Descriptor {
    const { descriptors } = this.unpaired[carrier];
    const descriptor = new Descriptor(timeMs, owner);
    this.everNamed = true;
    if (descriptors.length < MAX_DESCRIPTORS) descriptors.push(descriptor);
    else descriptor.status = 'lost';
    return descriptor;
  }

  needs(id: number): boolean {
    const source = this.sources.get(id);
    return source !== undefined && (source.descriptor?.needed ?? true);
  }

  add({ timeMs, passed, look, signal, dropped }: FenceRecord): void {
    if (signal) this.signalled(signal.id, { point: signal.point, fromMs: timeMs, byMs: signal.byMs });
    if (dropped !== undefined) this.drop(dropped);
    for (const carrier of CARRIERS) {
      const unpaired = this.unpaired[carrier];
      // The probe tells of reads in their order, so it has no more to say of those before.
      if (passed || look) this.giveUp(unpaired, (look?.readMs ?? timeMs) - PAIR_WITHIN_MS);
      for (const id of passed?.[carrier] ?? []) {
        if (unpaired.sources.length >= MAX_DESCRIPTORS) break;
        const source = { id, timeMs, signals: [] };
        unpaired.sources.push(source);
        if (id !== 0 && this.sources.size < MAX_DESCRIPTORS) this.sources.set(id, source);
      }
      this.pair(unpaired);
    }
  }

  private signalled(id: number, signal: Source['signals'][number]): void {
    const signals = this.sources.get(id)?.signals;
    if (!signals || signals.push(signal) <= MAX_SIGNALS) return;
    const [oldest] = signals.splice(0, 1);
    signals[0] = { ...signals[0], fromMs: oldest.fromMs };
  }

  private drop(id: number): void {
    const descriptor = this.sources.get(id)?.descriptor;
    if (descriptor) descriptor.status = 'lost';
    this.sources.delete(id);
  }

  private pair({ sources, descriptors }: Unpaired): void {
    for (let count = 1; count <= Math.min(sources.length, descriptors.length); count++) {
      const { timeMs } = sources[count - 1];
      const more = sources.at(count)?.timeMs === timeMs || descriptors.at(count)?.timeMs === timeMs;
      if (more || descriptors[count - 1].timeMs !== timeMs) continue;
      const paired = sources.splice(0, count);
      descriptors.splice(0, count).forEach((descriptor, index) => {
        descriptor.source = paired[index];
        descriptor.source.descriptor = descriptor;
        descriptor.status = this.sources.has(descriptor.source.id) ? 'followed' : 'lost';
      });
      count = 0;
    }
  }

  private giveUp(unpaired: Unpaired, beforeMs: number): void {
    const { sources, descriptors } = unpaired;
    this.pair(unpaired);
    while (sources.length > 0 && sources[0].timeMs < beforeMs) this.drop(sources.splice(0, 1)[0].id);
    while (descriptors.length > 0 && descriptors[0].timeMs < beforeMs)
      descriptors.splice(0, 1)[0].status = 'lost';
  }
}
