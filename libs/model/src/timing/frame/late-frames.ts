import type { LateRecord } from './record';

/** How much longer than usual the previous frame stayed on screen. */
export function latenessMs({ late }: LateRecord): number {
  return late.intervalMs - late.usualMs;
}

/** The worst late frames, in order of time. To keep more about one, use it as the key of a `WeakMap`. */
export class LateFrames {
  private readonly kept: LateRecord[] = [];

  constructor(private readonly capacity: number) {}

  get all(): readonly LateRecord[] {
    return this.kept;
  }

  /** Returns the least late frame, if it had to be dropped to make room. */
  add(record: LateRecord): LateRecord | undefined {
    const { kept } = this;
    if (kept.push(record) <= this.capacity) return undefined;
    const mildest = kept.reduce((least, one) => (latenessMs(one) < latenessMs(least) ? one : least));
    return kept.splice(kept.indexOf(mildest), 1)[0];
  }
}
