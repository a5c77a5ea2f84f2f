import type { SpanKind, StepReport } from '@wlhax/exporters/page-data';
import { phasesOf, verdictSentence, type FrameRecord, type Phase } from '@wlhax/model/frame';
import { counted, formatMs } from '@wlhax/model/units';
import type { Selection } from '../selection';
import type { WindowModel } from '../run/window-model';
import type { Colour } from '../theme';
import { seconds, verdictLabel } from '../text';
import { frameLines } from './frame-lines';

const MAX_LANES = 4;
/** The most refresh ticks drawn between two frames. More would blur together. */
const MAX_EMPTY_REFRESHES = 60;
const MAX_MISSED_REFRESHES = 600;
const MAX_TIP_MESSAGES = 8;
const INPUT = /^(wl_pointer|wl_keyboard|wl_touch|zwp_tablet_\w+|zwp_pointer_gesture_\w+|zwp_text_input_v\d)#/;

export interface Item {
  readonly startMs: number;
  readonly endMs: number;
  readonly colour: Colour;
  /** A `wait` is a thin line. A `tick` has its label beside it. */
  readonly shape: 'bar' | 'wait' | 'tick' | 'faint tick' | 'cross';
  readonly selection?: Selection;
  /** Lazy, like the tooltip: few items are ever wide enough. */
  label(): string;
  tip(): readonly string[];
}

export interface Track {
  readonly name: string;
  /** In each lane, the items are in order and seldom overlap. */
  readonly lanes: readonly (readonly Item[])[];
  /** The text shown if the track has no item. */
  readonly absent: string;
}

function inLanes(items: Item[], most = MAX_LANES): Item[][] {
  const lanes: Item[][] = [];
  const endOf = (lane: readonly Item[]): number => lane[lane.length - 1].endMs;
  for (const item of items.sort((a, b) => a.startMs - b.startMs)) {
    const free = lanes.find((lane) => endOf(lane) <= item.startMs + 0.002);
    if (free) free.push(item);
    else if (lanes.length < most) lanes.push([item]);
    else lanes.reduce((a, b) => (endOf(b) < endOf(a) ? b : a)).push(item);
  }
  return lanes;
}

type FrameTrack = 'app' | 'gpu' | 'compositor' | 'refreshes' | 'input';

const PHASE_LOOKS: Readonly<Record<Phase['key'], readonly [FrameTrack, Colour, Item['shape']]>> = {
  wait: ['app', 'compositor', 'wait'],
  unread: ['input', 'input', 'bar'],
  client: ['app', 'client', 'bar'],
  unsplit: ['app', 'unknown', 'bar'],
  gpu: ['gpu', 'gpu', 'bar'],
  show: ['compositor', 'compositor', 'bar'],
};

function frameItems(window: WindowModel): Record<FrameTrack, Item[]> {
  const items: ReturnType<typeof frameItems> = { app: [], gpu: [], compositor: [], refreshes: [], input: [] };
  const add = (
    track: Item[],
    frame: FrameRecord,
    [startMs, endMs]: readonly [number, number],
    colour: Colour,
    shape: Item['shape'],
    what: string,
    name?: string,
  ): void =>
    void track.push({
      startMs,
      endMs,
      colour,
      shape,
      selection: { frame: frame.sequence },
      label: () => name ?? (shape === 'bar' ? formatMs(endMs - startMs) : ''),
      tip: () => [endMs > startMs ? `${what}: ${formatMs(endMs - startMs)}` : what, ...frameLines(frame)],
    });

  for (const frame of window.frames) {
    const { timeMs, intervalMs, pauseMs, gpuWaitMs, shownMs, input } = frame;
    if (pauseMs !== undefined)
      add(items.app, frame, [timeMs - pauseMs, timeMs], 'unknown', 'wait', 'a pause');
    else if (intervalMs === undefined)
      add(items.app, frame, [timeMs, timeMs], 'client', 'tick', 'a first frame');
    for (const { key, label, startMs, durationMs } of phasesOf(frame)) {
      const [track, colour, shape] = PHASE_LOOKS[key];
      if (durationMs > 0 || key !== 'wait')
        add(items[track], frame, [startMs, startMs + durationMs], colour, shape, label);
    }
    if (input?.totalMs !== undefined) {
      const what = `from ${input.kind} to screen${input.lowerBound ? ', at least' : ''}`;
      add(items.input, frame, [input.startMs, input.startMs + input.totalMs], 'input', 'bar', what);
    }
    const readyMs = timeMs + (gpuWaitMs ?? 0);
    if (frame.discarded) add(items.compositor, frame, [readyMs, readyMs], 'error', 'cross', 'discarded');
    if (shownMs === undefined) continue;
    const exact = frame.shownBy === 'feedback';

    const { refreshMs, shownIntervalMs = 0 } = frame;
    const empty = exact && refreshMs ? Math.round(shownIntervalMs / refreshMs) - 1 : 0;
    const late = empty > 0 ? frame.late : undefined;
    // Some compositors do not keep to the period that they report, and no refresh can then be placed.
    const regular = Math.abs(shownIntervalMs / (refreshMs ?? 1) - empty - 1) < 0.2;
    for (let step = Math.min(empty, late ? MAX_MISSED_REFRESHES : MAX_EMPTY_REFRESHES); step > 0; step--) {
      const atMs = shownMs - step * (refreshMs ?? 0);
      if (late && atMs > shownMs - shownIntervalMs + late.usualMs - (refreshMs ?? 0) / 2)
        add(items.refreshes, frame, [atMs, atMs], 'error', 'cross', 'a refresh that this frame missed');
      else if (regular)
        add(items.refreshes, frame, [atMs, atMs], 'muted', 'faint tick', 'a refresh with no new frame');
    }
    const shown = exact ? 'shown at this refresh' : 'the frame callback; the refresh itself was not reported';
    add(
      items.refreshes,
      frame,
      [shownMs, shownMs],
      exact ? 'text' : 'muted',
      'tick',
      shown,
      exact ? undefined : 'callback',
    );
  }
  return items;
}

const SPANS: Readonly<Record<SpanKind, readonly [Colour, string]>> = {
  input: ['input', 'from input to commit'],
  buffer: ['buffer', 'held by the compositor'],
  roundtrip: ['exchange', 'a round-trip'],
  ping: ['exchange', 'from ping to pong'],
  configure: ['exchange', 'from configure to commit'],
};

function spanItems({ parts, key }: WindowModel, ...kinds: SpanKind[]): Item[] {
  return parts.slices
    .flatMap(({ spans }) => spans)
    .filter(([kind, , , , window]) => kinds.includes(kind) && (window ?? key) === key)
    .map(([kind, startMs, durationMs, name]) => ({
      startMs,
      endMs: startMs + durationMs,
      colour: SPANS[kind][0],
      shape: 'bar',
      selection: { atMs: startMs },
      label: () => name,
      tip: () => [`${SPANS[kind][1]}: ${formatMs(durationMs)}`, `${name} at ${seconds(startMs, 6)}`],
    }));
}

/** Messages that came in one read share a time, and so a tick. */
function messageItems(window: WindowModel, isRequest: 0 | 1, colour: Colour, only?: RegExp): Item[] {
  const batches: [number, string[]][] = [];
  for (const [timeMs, direction, text] of window.messages) {
    if (direction !== isRequest || only?.test(text) === false) continue;
    const last = batches.at(-1);
    if (last?.[0] === timeMs) last[1].push(text);
    else batches.push([timeMs, [text]]);
  }
  return batches.map(([atMs, texts]) => ({
    startMs: atMs,
    endMs: atMs,
    colour,
    shape: 'tick',
    selection: { atMs },
    label: () =>
      texts.length === 1 ? texts[0] : texts.map((text) => /\.(\w+)/.exec(text)?.[1] ?? text).join(', '),
    tip: () => [
      `${counted(texts.length, isRequest ? 'request' : 'event')} at ${seconds(atMs, 6)}`,
      ...texts.slice(0, MAX_TIP_MESSAGES),
      ...(texts.length > MAX_TIP_MESSAGES ? ['…'] : []),
    ],
  }));
}

function stepItem({ name, startMs, endMs, durationMs, error }: StepReport): Item {
  return {
    startMs,
    endMs,
    colour: error === undefined ? 'buffer' : 'error',
    shape: 'bar',
    selection: { atMs: endMs },
    label: () => name,
    tip: () => [`step “${name}”: ${formatMs(durationMs)}`, ...(error === undefined ? [] : ['It failed.'])],
  };
}

export function tracksOf(window: WindowModel, steps: readonly StepReport[] = []): Track[] {
  const { app, gpu, compositor, refreshes, input: toScreen } = frameItems(window);
  const late = window.late.map(({ late: one }, at): Item => ({
    startMs: one.startMs,
    endMs: one.startMs + one.intervalMs,
    colour: one.blame,
    shape: 'bar',
    selection: { frame: one.sequence },
    label: () => `${verdictLabel(one)} · ${formatMs(one.intervalMs)}`,
    tip: () => [verdictSentence(one), ...frameLines(window.late[at])],
  }));
  const { hang } = window.parts;
  if (hang) {
    const length = `no frame for ${formatMs(hang.timeMs - hang.sinceMs)}`;
    late.push({
      startMs: hang.sinceMs,
      endMs: hang.timeMs,
      colour: hang.blame,
      shape: 'bar',
      selection: { atMs: hang.sinceMs },
      label: () => `${verdictLabel(hang)} · ${length}`,
      tip: () => [`a hang: ${length}`, verdictSentence(hang)],
    });
  }
  const none = window.thinned.length > 0 ? 'none in what was kept' : 'none';
  const single = (items: Item[]): Item[][] => inLanes(items, 1);
  const input = [...single(messageItems(window, 0, 'input', INPUT)), ...single(spanItems(window, 'input'))];
  return [
    ...(steps.length > 0 ? [{ name: 'steps', lanes: inLanes(steps.map(stepItem)), absent: 'none' }] : []),
    { name: 'late frames', lanes: single(late), absent: 'none' },
    { name: 'app', lanes: single(app), absent: 'no frame' },
    { name: 'GPU', lanes: inLanes(gpu, 3), absent: 'no fence was seen' },
    { name: 'compositor', lanes: inLanes(compositor, 3), absent: 'it is not known when frames were shown' },
    { name: 'refreshes', lanes: single(refreshes), absent: 'not reported' },
    { name: 'input', lanes: input, absent: none },
    ...(toScreen.length > 0 ? [{ name: 'input to screen', lanes: inLanes(toScreen, 3), absent: none }] : []),
    { name: 'buffers held', lanes: inLanes(spanItems(window, 'buffer')), absent: 'no release was seen' },
    { name: 'round-trips', lanes: inLanes(spanItems(window, 'roundtrip', 'ping'), 2), absent: none },
    { name: 'configures', lanes: inLanes(spanItems(window, 'configure'), 2), absent: none },
    { name: 'requests', lanes: single(messageItems(window, 1, 'client')), absent: none },
    { name: 'events', lanes: single(messageItems(window, 0, 'compositor')), absent: none },
  ];
}
