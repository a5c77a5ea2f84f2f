import type { TimeRange, WindowModel } from '../run/window-model';
import type { Connection } from './connection';

/** Messages are timed in whole microseconds. */
const NARROWEST_MS = 0.02;
/** How much of a live run is in view. */
const FOLLOWED_MS = 10_000;
/** The time shown after the last frame of a window that has ended. */
const AFTER_END_MS = 500;
/** The time shown around a selected point in time. */
export const MOMENT_MS = 20;

/** A selection at the very end of the run gets this share of the view after it, so that it is not at the edge. */
const OVERHANG = 0.1;

export type View = TimeRange | 'whole' | 'newest';

interface ViewportContext {
  readonly connection: Connection;
  readonly window: WindowModel | undefined;
  /** The time range of the selection. */
  readonly extent: TimeRange | undefined;
  emit(type: 'change' | 'view'): void;
}

/** The part of the run that the timeline shows. */
export class Viewport {
  view: View = 'newest';
  /** Set while the pointer is on the timeline, so that its end does not move. */
  heldEndMs: number | undefined;

  constructor(private readonly context: ViewportContext) {}

  get whole(): TimeRange {
    const { run } = this.context.connection;
    const fromMs = run?.fromMs ?? 0;
    return [fromMs, Math.max(fromMs + 1, this.heldEndMs ?? run?.report.durationMs ?? 0)];
  }

  get following(): boolean {
    return this.view === 'newest' && this.context.connection.live;
  }

  get held(): boolean {
    return this.following && this.heldEndMs !== undefined;
  }

  get range(): TimeRange {
    const { view, whole } = this;
    if (!this.following) return typeof view === 'string' ? whole : view;
    const { window } = this.context;
    const endMs = Math.min(whole[1], window?.parts.ended ? window.span[1] + AFTER_END_MS : Infinity);
    return [Math.max(whole[0], endMs - FOLLOWED_MS), Math.max(whole[0] + 1, endMs)];
  }

  hold(hovered: boolean): void {
    if (hovered === (this.heldEndMs !== undefined) || this.context.connection.run?.state !== 'live') return;
    this.heldEndMs = hovered ? this.whole[1] : undefined;
    this.context.emit('change');
  }

  set(view: View): void {
    const { following } = this;
    if (typeof view === 'string') {
      this.view = view;
      this.heldEndMs = undefined;
    } else {
      const [startMs, endMs] = this.whole;
      const widthMs = clamp(view[1] - view[0], NARROWEST_MS, endMs - startMs);
      const overhangMs = this.context.extent?.[1] === endMs ? widthMs * OVERHANG : 0;
      const fromMs = clamp((view[0] + view[1] - widthMs) / 2, startMs, endMs - widthMs + overhangMs);
      this.view = widthMs === endMs - startMs ? 'whole' : [fromMs, fromMs + widthMs];
    }
    this.context.emit(following === this.following ? 'view' : 'change');
  }

  /** The pivot stays where it is. By default that is the selection, if it is in view. */
  zoom(factor: number, pivotMs = this.pivot()): void {
    const [fromMs, toMs] = this.range;
    const scale = Math.max(factor, NARROWEST_MS / (toMs - fromMs));
    this.set([pivotMs - (pivotMs - fromMs) * scale, pivotMs + (toMs - pivotMs) * scale]);
  }

  /** Moves by a share of the view's width. */
  pan(share: number): void {
    const [fromMs, toMs] = this.range;
    this.set([fromMs + (toMs - fromMs) * share, toMs + (toMs - fromMs) * share]);
  }

  /** Zooms to a range, by default the selection's. The margin on each side is a share of its length. */
  fit(extent = this.context.extent, margin = 1): void {
    if (!extent) return;
    const marginMs = Math.max(MOMENT_MS, (extent[1] - extent[0]) * margin);
    this.set([extent[0] - marginMs, extent[1] + marginMs]);
  }

  /** Brings the selection into view, and zooms to it if it would take less than `minShare` of the width. */
  reveal([fromMs, toMs]: TimeRange, minShare: number): void {
    const { range } = this;
    const widthMs = range[1] - range[0];
    if (Math.max(MOMENT_MS, toMs - fromMs) < widthMs * minShare || toMs - fromMs > widthMs) return this.fit();
    const startMs = (fromMs + toMs - widthMs) / 2;
    // Either way the view stops following, so that the selection does not slide away.
    this.set(fromMs >= range[0] && toMs < range[1] ? range : [startMs, startMs + widthMs]);
  }

  /** Moves to a window's frames, unless some are in view. */
  revealWindow({ span: [fromMs, toMs], parts, drawing, frames }: WindowModel): void {
    const { range } = this;
    const overlaps = (startMs: number, endMs: number): boolean => endMs >= range[0] && startMs <= range[1];
    const inView =
      frames.length === 0
        ? overlaps(fromMs, toMs)
        : frames.some(({ timeMs, intervalMs = 0 }) => overlaps(timeMs - intervalMs, timeMs)) ||
          (parts.hang && overlaps(parts.hang.sinceMs, parts.hang.timeMs));
    if (!(this.following && parts.ended) && inView) return;
    const marginMs = Math.max(MOMENT_MS, (toMs - fromMs) / 20);
    this.set(drawing && this.context.connection.live ? 'newest' : [fromMs - marginMs, toMs + marginMs]);
  }

  private pivot(): number {
    const [fromMs, toMs] = this.range;
    const [startMs, endMs] = this.context.extent ?? this.range;
    const middleMs = (startMs + endMs) / 2;
    return middleMs >= fromMs && middleMs <= toMs ? middleMs : (fromMs + toMs) / 2;
  }
}

export function clamp(value: number, least: number, most: number): number {
  return Math.min(most, Math.max(least, value));
}
