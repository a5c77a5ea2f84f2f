import type { FrameRecord } from '@wlhax/model/frame';
import { formatMs } from '@wlhax/model/units';
import { firstAt, type LateFrameModel } from '../run/window-model';
import type { Store } from '../store';
import { frameLines } from './frame-lines';
import type { Pen } from './pen';
import { axis, GUTTER, timeAxis, TimePlot, type Hit, type Strip } from './plot';

const HEIGHT = 150;
/** Above the tallest bar, for its mark. */
const HEADROOM = 1.18;
const MARK_RADIUS = 5;
/** A late frame this near to the pointer is the one that is hit. */
const SNAP_PIXELS = 7;

/** The start of a late frame's bar. Its time on the screen is a little later, and is drawn on the track below. */
const barStart = ({ timeMs, intervalMs = 0 }: LateFrameModel): number => timeMs - intervalMs;
const barMiddle = (late: LateFrameModel): number => (barStart(late) + late.timeMs) / 2;
const shownHeight = ({ shownBy, shownIntervalMs = 0 }: FrameRecord): number =>
  shownBy === 'feedback' ? shownIntervalMs : 0;

/** A bar for each frame, as wide and as tall as its interval, so that a pause is empty. */
export class FrameChart implements Strip {
  readonly plot: TimePlot;
  private topMs = 1;
  private frames: readonly FrameRecord[] = [];
  private late: readonly LateFrameModel[] = [];

  constructor(
    holder: HTMLElement,
    private readonly store: Store,
  ) {
    const heights = axis((ms) => (ms === 0 || ms > this.topMs * 0.95 ? '' : `${ms} ms`), {
      size: GUTTER,
      space: 28,
    });
    const times = timeAxis({ size: 1, values: (_, splits) => splits.map(() => ''), ticks: { show: false } });
    this.plot = new TimePlot(holder, [times, heights], (pen) => this.paint(pen));
  }

  draw(): void {
    const [{ window }, { range }] = [this.store, this.store.viewport];
    const { frames = [], late = [] } = window ?? {};
    const [first, last] = range.map((timeMs) => firstAt(frames, timeMs, (frame) => frame.timeMs));
    this.frames = frames.slice(Math.max(0, first - 1), last + 1);
    this.late = late.filter((one) => one.timeMs >= range[0] && barStart(one) <= range[1]);
    let tallestMs = 0;
    for (const frame of this.frames)
      if (frame.timeMs >= range[0])
        tallestMs = Math.max(tallestMs, frame.intervalMs ?? 0, shownHeight(frame));
    for (const { late } of this.late) tallestMs = Math.max(tallestMs, late.intervalMs);
    this.topMs = (tallestMs || 16) * HEADROOM;
    this.plot.show(range, window?.surface ? HEIGHT : 1, this.topMs);
  }

  hit(x: number, y: number): Hit | undefined {
    const { frames, plot } = this;
    const timeMs = plot.timeAt(x);
    const heightMs = (1 - y / HEIGHT) * this.topMs;
    const at = firstAt(frames, timeMs, (frame) => frame.timeMs);
    const next: FrameRecord | undefined = frames[at];
    const under = next && this.startOf(at) <= timeMs + plot.msPerPixel ? next : undefined;
    const distance = (late: LateFrameModel): number =>
      Math.max(barStart(late) - timeMs, timeMs - late.timeMs, 0);
    const [near] = this.late
      .filter((late) => distance(late) <= SNAP_PIXELS * plot.msPerPixel)
      .sort((a, b) => distance(a) - distance(b));
    const underMs = under?.intervalMs ?? 0;
    const onWideBar =
      underMs > SNAP_PIXELS * plot.msPerPixel || (underMs > 3 * plot.msPerPixel && heightMs <= underMs);
    const frame = near && !onWideBar ? near : under;
    return (
      frame && {
        lines: frameLines(frame),
        selection: { frame: frame.sequence },
      }
    );
  }

  /** Where frames were thinned, the bar also covers those that it stands for. */
  private startOf(at: number): number {
    const { timeMs, sequence, intervalMs, pauseMs = 0 } = this.frames[at];
    const before: FrameRecord | undefined = this.frames[at - 1];
    if (intervalMs === undefined) return timeMs - pauseMs;
    return Math.max(
      before?.timeMs ?? 0,
      timeMs - intervalMs * (sequence - (before?.sequence ?? sequence - 1)),
    );
  }

  private paint(pen: Pen): void {
    const { frames } = this;
    const pixels = (ms: number): number => (ms / this.topMs) * pen.height;
    const { extent } = this.store;
    if (extent)
      pen.box('accent', pen.x(extent[0]), 0, pen.x(extent[1]) - pen.x(extent[0]) || 1, pen.height, 0.12);

    const hang = this.store.window?.parts.hang;
    if (hang) {
      const [left, right] = [hang.sinceMs, hang.timeMs].map((ms) => pen.x(ms));
      pen.box('error', left, 0, right - left, pen.height, 0.1);
      pen.text(
        'error',
        `hung: no frame for ${formatMs(hang.timeMs - hang.sinceMs)}`,
        left,
        right,
        pen.height / 2,
      );
    }

    for (let at = 0; at < frames.length; at++) {
      const left = Math.round(pen.x(this.startOf(at)));
      let frame = frames[at];
      const right = Math.round(pen.x(frame.timeMs));
      if (frame.pauseMs !== undefined) {
        pen.box('muted', left, pen.height - 18, Math.max(1, right - left), 18, 0.18);
        pen.text('muted', `pause, ${formatMs(frame.pauseMs)}`, left, right, pen.height - 9);
        continue;
      }
      // Of the frames that end in the same pixel, the tallest is drawn.
      for (; at + 1 < frames.length && Math.round(pen.x(frames[at + 1].timeMs)) === right; at++)
        if ((frames[at + 1].intervalMs ?? 0) > (frame.intervalMs ?? 0)) frame = frames[at + 1];
      const width = Math.max(1, right - left - Number(right - left > 4));
      const [tall, wait] = [frame.intervalMs, frame.compositorWaitMs].map((ms) => pixels(ms ?? 0));
      const from = Math.min(left, right - 1);
      pen.box(
        frame.compositorWaitMs === undefined ? 'unknown' : 'client',
        from,
        pen.height - tall,
        width,
        tall - wait,
      );
      pen.box('compositor', from, pen.height - wait, width, wait);
      if (shownHeight(frame) > 0)
        pen.box('text', from, pen.height - pixels(shownHeight(frame)) - 1, width, 1.5);
    }

    // Marks of one kind that would cover each other are drawn once.
    const marked = new Set<string>();
    this.late.forEach((record, at) => {
      const { late, intervalMs = 0 } = record;
      const [left, right, middle] = [barStart(record), late.timeMs, barMiddle(record)].map((ms) => pen.x(ms));
      const height = pixels(Math.max(late.intervalMs, intervalMs));
      const top = pen.height - height;
      if (right - left > 8)
        pen.outline('error', Math.round(left), top, Math.round(right - left), height + 1, 1.5);
      else pen.box(late.blame, middle - 0.5, top, 1, height - pixels(intervalMs));
      const cell = [
        late.blame,
        ...[middle, top].map((pixel) => Math.round(pixel / (3 * MARK_RADIUS))),
      ].join();
      if (marked.has(cell)) return;
      marked.add(cell);
      pen.mark(late.blame, middle, top - MARK_RADIUS - 3, MARK_RADIUS);
      const next = at + 1 < this.late.length ? pen.x(barMiddle(this.late[at + 1])) : pen.width;
      if (late.cause !== 'unknown')
        pen.text('text', late.cause, middle + MARK_RADIUS, next - MARK_RADIUS, top - MARK_RADIUS - 3);
    });
  }
}
