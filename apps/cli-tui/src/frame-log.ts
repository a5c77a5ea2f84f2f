import {
  isLate,
  onScreenMs,
  surfaceFigures,
  type Blame,
  type Client,
  type Frame,
  type Hang,
  type LateRecord,
  type Surface,
} from '@wlhax/model';

/** The number of recent late frames whose messages and threads are kept. */
const MAX_DETAILS = 500;
/** Wider than a terminal. */
const HISTORY_LENGTH = 400;
/** The bars kept with a late frame, so that its graph can be shown after the history has moved on. */
const PRECEDING_BARS = 120;

/** One column of the frame graph. */
export interface Bar {
  /** Undefined for a pause. */
  readonly intervalMs: number | undefined;
  readonly stutter: Blame | undefined;
}

interface Detail extends Pick<Frame, 'messages' | 'threads'> {
  /** The last one is this frame's bar. */
  readonly precedingBars: readonly Bar[];
}

export interface LateEntry {
  readonly surface: Surface;
  readonly record: LateRecord;
  readonly detail: Detail | undefined;
}

/** The client's current hang, if any. */
export function hangOf({ surfaces }: Client): Hang | undefined {
  for (const surface of surfaces) {
    const hang = surface.frames > 0 ? surfaceFigures(surface).hang : undefined;
    if (hang) return hang;
  }
  return undefined;
}

/** Frame data that only the dashboard needs. `add` is on the hot path. */
export class FrameLog {
  /** Includes late frames that are no longer kept. */
  lateCount = 0;
  private readonly bars = new WeakMap<Surface, Bar[]>();
  /** Oldest first. */
  private readonly details = new Map<LateRecord, Detail>();

  add({ surface, record, messages, threads }: Frame): void {
    const intervalMs = onScreenMs(record);
    if (intervalMs === undefined && record.pauseMs === undefined) return;
    let bars = this.bars.get(surface);
    if (!bars) this.bars.set(surface, (bars = []));
    if (bars.push({ intervalMs, stutter: record.late?.blame }) >= 2 * HISTORY_LENGTH)
      bars.splice(0, HISTORY_LENGTH);
    if (!isLate(record)) return;
    const { details } = this;
    this.lateCount++;
    details.set(record, { messages, threads, precedingBars: bars.slice(-PRECEDING_BARS) });
    if (details.size > MAX_DETAILS) details.delete(details.keys().next().value as LateRecord);
  }

  /** The late frames that the model still keeps. */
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
