import {
  isLate,
  stayOf,
  surfaceFigures,
  type Blame,
  type Client,
  type Frame,
  type Hang,
  type LateRecord,
  type Surface,
} from '@wlhax/model';

/** Of the newest late frames, more is kept than their record. */
const MAX_DETAILS = 500;
/** Wider than a terminal. */
const HISTORY_LENGTH = 400;
/** Kept with a late frame, for when the history has moved on. */
const LEAD_UP_LENGTH = 120;

/** One column of the frame graph. */
export interface Bar {
  /** Undefined for a pause. */
  readonly intervalMs: number | undefined;
  readonly stutter: Blame | undefined;
}

interface Detail extends Pick<Frame, 'messages' | 'threads'> {
  /** It ends with this frame's bar. */
  readonly leadUp: readonly Bar[];
}

export interface LateEntry {
  readonly surface: Surface;
  readonly record: LateRecord;
  readonly detail: Detail | undefined;
}

/** While it lasts. */
export function hangOf({ surfaces }: Client): Hang | undefined {
  for (const surface of surfaces) {
    const hang = surface.frames > 0 ? surfaceFigures(surface).hang : undefined;
    if (hang) return hang;
  }
  return undefined;
}

/** What the dashboard knows of frames besides the model's figures. Adding is on the hot path. */
export class FrameLog {
  /** With those that are no longer kept. */
  lateCount = 0;
  private readonly bars = new WeakMap<Surface, Bar[]>();
  /** Oldest first. */
  private readonly details = new Map<LateRecord, Detail>();

  add({ surface, record, messages, threads }: Frame): void {
    const intervalMs = stayOf(record);
    if (intervalMs === undefined && record.pauseMs === undefined) return;
    let bars = this.bars.get(surface);
    if (!bars) this.bars.set(surface, (bars = []));
    if (bars.push({ intervalMs, stutter: record.late?.blame }) >= 2 * HISTORY_LENGTH)
      bars.splice(0, HISTORY_LENGTH);
    if (!isLate(record)) return;
    const { details } = this;
    this.lateCount++;
    details.set(record, { messages, threads, leadUp: bars.slice(-LEAD_UP_LENGTH) });
    if (details.size > MAX_DETAILS) details.delete(details.keys().next().value as LateRecord);
  }

  /** Those that the model keeps. */
  lateOf(clients: readonly Client[]): LateEntry[] {
    return clients
      .flatMap(({ drawingSurfaces }) => drawingSurfaces)
      .flatMap((surface) =>
        surfaceFigures(surface).late.all.map((record) => ({
          surface,
          record,
          detail: this.details.get(record),
        })),
      );
  }

  /** Oldest first. */
  barsOf(surface: Surface): readonly Bar[] {
    return this.bars.get(surface) ?? [];
  }
}
