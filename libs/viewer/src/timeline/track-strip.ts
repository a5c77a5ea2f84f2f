import { firstAt, type WindowModel } from '../run/window-model';
import type { Store } from '../store';
import type { Pen } from './pen';
import { TIME_AXIS_HEIGHT, timeAxis, TimePlot, type Hit, type Strip } from './plot';
import { tracksOf, type Item, type Track } from './tracks';

const LANE = 16;
const TRACK_GAP = 4;
const SNAP_PIXELS = 4;
/** An item narrower than this gets no label. */
const LABEL_PIXELS = 30;

interface Row {
  readonly track: Track;
  readonly top: number;
  readonly height: number;
}

/** The index of the first item that reaches the time. */
function firstReaching(lane: readonly Item[], timeMs: number): number {
  let at = firstAt(lane, timeMs, ({ startMs }) => startMs);
  while (at > 0 && lane[at - 1].endMs >= timeMs) at--;
  return at;
}

/** The tracks under the frame-time chart. */
export class TrackStrip implements Strip {
  readonly plot: TimePlot;
  private window: WindowModel | undefined;
  private rows: readonly Row[] = [];
  private readonly names = document.createElement('div');

  constructor(
    holder: HTMLElement,
    private readonly store: Store,
  ) {
    this.plot = new TimePlot(holder, [timeAxis({ side: 0 }), { show: false }], (pen) => this.paint(pen));
    this.names.className = 'track-names';
    this.names.style.top = `${TIME_AXIS_HEIGHT}px`;
    holder.append(this.names);
  }

  draw(): void {
    const [{ window }, { range }] = [this.store, this.store.viewport];
    if (window !== this.window) this.lay(window);
    this.plot.show(range, TIME_AXIS_HEIGHT + this.rows.reduce((sum, { height }) => sum + height, 0));
  }

  hit(x: number, y: number): Hit | undefined {
    const row = this.rows.findLast(({ top }) => top <= y);
    const { lanes = [] } = row?.track ?? {};
    const lane = lanes[Math.min(lanes.length - 1, Math.floor((y - (row?.top ?? 0)) / LANE))] ?? [];
    const [timeMs, slackMs] = [this.plot.timeAt(x), SNAP_PIXELS * this.plot.msPerPixel];
    const distance = ({ startMs, endMs }: Item): number => Math.max(startMs - timeMs, timeMs - endMs, 0);
    const at = firstAt(lane, timeMs, ({ startMs }) => startMs);
    const [item] = lane
      .slice(Math.max(0, at - 2), at + 1)
      .filter((one) => distance(one) <= slackMs)
      .sort((a, b) => distance(a) - distance(b));
    if (item) return { lines: item.tip(), selection: item.selection };
    return this.window?.isThinned([timeMs, timeMs])
      ? { lines: ['thinned', 'Only the late frames and the longest of the others were kept here.'] }
      : undefined;
  }

  private lay(window: WindowModel | undefined): void {
    let bottom = 0;
    this.window = window;
    this.rows = (window ? tracksOf(window, this.store.run?.report.steps) : []).map((track) => {
      const height = Math.max(1, track.lanes.length) * LANE + TRACK_GAP;
      return { track, height, top: (bottom += height) - height };
    });
    this.names.replaceChildren(
      ...this.rows.map(({ track, height }) => {
        const name = document.createElement('div');
        name.textContent = track.name;
        name.style.height = `${height}px`;
        name.classList.toggle('empty', track.lanes.length === 0);
        return name;
      }),
    );
  }

  private paint(pen: Pen): void {
    const { extent } = this.store;
    for (const [fromMs, toMs] of this.window?.thinned ?? [])
      if (toMs > pen.range[0] && fromMs < pen.range[1]) pen.hatch(pen.x(fromMs), pen.x(toMs) - pen.x(fromMs));
    if (extent) {
      const [left, width] = [pen.x(extent[0]), pen.x(extent[1]) - pen.x(extent[0])];
      pen.box('accent', left, 0, Math.max(1, width), pen.height, width > 1 ? 0.12 : 0.8);
    }
    for (const { track, top } of this.rows) {
      pen.box('line', 0, top, pen.width, 1);
      if (track.lanes.length === 0)
        pen.text('muted', track.absent, 0, pen.width, top + (LANE + TRACK_GAP) / 2 + 1);
      track.lanes.forEach((lane, index) => this.paintLane(pen, lane, top + TRACK_GAP / 2 + 1 + index * LANE));
    }
  }

  private paintLane(pen: Pen, lane: readonly Item[], top: number): void {
    const { frame } = this.store.selection;
    const height = LANE - 1;
    const middle = top + height / 2 + 0.5;
    // How far each shape has been drawn: thousands of items may share a pixel.
    const reached: Partial<Record<Item['shape'], number>> = {};
    for (let at = firstReaching(lane, pen.range[0]); lane[at]?.startMs <= pen.range[1]; at++) {
      const item = lane[at];
      const { shape, colour } = item;
      const left = Math.round(pen.x(item.startMs));
      const right = Math.max(left + 1, Math.round(pen.x(item.endMs)));
      const next = at + 1 < lane.length ? pen.x(lane[at + 1].startMs) : pen.width;
      if (right > (reached[shape] ?? -Infinity)) {
        reached[shape] = right;
        if (shape === 'bar') pen.box(colour, left, top, right - left - Number(right - left > 4), height);
        else if (shape === 'wait') pen.box(colour, left, middle - 1.5, right - left, 2);
        else if (shape === 'faint tick') pen.box(colour, left, top + 4, 1, height - 8);
        else if (shape === 'tick')
          pen.box(colour, left, top, next - left > 6 ? 2 : 1, height, next - left > 3 ? 1 : 0.5);
        else if (next - pen.x(item.startMs) < 7) pen.box(colour, left, top + 4, 1, height - 8);
        else pen.text(colour, '✕', left - 8, left + 16, middle);
      }
      if (shape === 'bar' && frame !== undefined && item.selection?.frame === frame)
        pen.outline('text', left, top, right - left, height);
      const end = shape === 'bar' ? right : next;
      if (end - left > LABEL_PIXELS)
        pen.text(shape === 'bar' ? 'ink' : 'text', item.label(), left + Number(shape !== 'bar'), end, middle);
    }
  }
}
