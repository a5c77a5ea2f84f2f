import { extentOf } from '@wlhax/exporters/page-data';
import type { Sort } from './run/order';
import type { RunModel } from './run/run-model';
import { firstAt, type LateFrameModel, type TimeRange, type WindowModel } from './run/window-model';
import type { Selection } from './selection';
import { Connection, type Disconnection } from './state/connection';
import { LateOrder } from './state/late-order';
import { clamp, Viewport, type View } from './state/viewport';

/** A window with fewer frames has not begun to animate: it may be a cursor, or a splash screen. */
const FEW_FRAMES = 10;
/** A selection that takes less of the view than this is zoomed to. */
const LEGIBLE_SHARE = { late: 0.15, other: 0.03 };
const RANGE_MARGIN = 0.1;

/** The page's selection, and the change events of all of its state. It uses no browser API. */
export class Store {
  readonly connection = new Connection();
  readonly viewport = new Viewport(this);
  readonly lateOrder = new LateOrder();
  /** The URL named a selection in another run. */
  linkToOtherRun = false;
  /** A new selection is being applied. */
  selecting = false;
  /** Called for each new selection, which gets a history entry. */
  onNavigate: () => void = () => undefined;
  private readonly listeners = { change: new Set<() => void>(), view: new Set<() => void>() };
  /** The URL names a frame that has not arrived yet. */
  private awaited = true;
  /** The window that is open while the selection names none. */
  private openKey: string | undefined;

  /** The worst frame, while the pointer is on its details. */
  private held: { readonly key: string | undefined; readonly frame: number | undefined } | undefined;

  constructor(
    public selection: Selection,
    private readonly firstView?: View,
  ) {}

  get run(): RunModel | undefined {
    return this.connection.run;
  }

  get window(): WindowModel | undefined {
    return this.named(this.selection.window) ?? this.named(this.openKey) ?? this.run?.windows[0];
  }

  /** The URL names a window that this run does not have. */
  get unknownWindow(): boolean {
    return this.selection.window !== undefined && !this.named(this.selection.window);
  }

  get hasSelection(): boolean {
    return (this.selection.frame ?? this.selection.atMs) !== undefined;
  }

  /** The frame in the detail panel: the selected one, or else the worst. */
  get frame(): number | undefined {
    const { frame, atMs }: Selection = this.unknownWindow ? {} : this.selection;
    const { held, window } = this;
    if (frame !== undefined || atMs !== undefined) return frame;
    return held && held.key === window?.key ? held.frame : window?.worstFrame;
  }

  /** The window whose late frames the user is reading, so that none of them may go. */
  get readWindow(): string | undefined {
    const reading = this.held !== undefined || this.lateOrder.hovered || this.selection.frame !== undefined;
    return reading ? this.window?.key : undefined;
  }

  /** The time range of the selection. */
  get extent(): TimeRange | undefined {
    const { frame, atMs }: Selection = this.unknownWindow ? {} : this.selection;
    const record = frame === undefined ? undefined : this.window?.frame(frame);
    if (record) return extentOf(record);
    return atMs === undefined ? undefined : [atMs, atMs];
  }

  get sortedLate(): readonly LateFrameModel[] {
    return this.lateOrder.rows(this.window, this.selection.frame !== undefined);
  }

  /** `view` also fires for each step of a zoom or pan, which only the canvases need. The result unsubscribes. */
  on(type: 'change' | 'view', listener: () => void): () => void {
    this.listeners[type].add(listener);
    return () => void this.listeners[type].delete(listener);
  }

  emit(type: 'change' | 'view'): void {
    const { change, view } = this.listeners;
    for (const listener of type === 'view' ? view : [...change, ...view]) listener();
  }

  show(run: RunModel): void {
    const first = !this.run;
    this.connection.run = run;
    this.connection.lost = undefined;
    if (run.state !== 'live') this.viewport.heldEndMs = undefined;
    if (first) this.showSelection();
    else if (this.awaited) this.reveal();
    if (first && this.firstView && !this.linkToOtherRun) this.viewport.set(this.firstView);
    this.openKey = this.window?.key;
    if (!first) this.switchToDrawingWindow();
    this.emit('change');
  }

  disconnect(how: Disconnection): void {
    if (how === this.connection.lost) return;
    this.connection.lost = how;
    this.emit('change');
  }

  /** @param range The time range to show, in place of the usual zoom to the selection. */
  select(selection: Selection, range?: TimeRange): void {
    const before = this.window;
    this.selection = { ...selection, window: selection.window ?? before?.key };
    this.selecting = true;
    this.showSelection(before);
    if (range) this.viewport.fit(range, RANGE_MARGIN);
    this.selecting = false;
    this.onNavigate();
    this.emit('change');
  }

  /** Applies a history entry, or a URL that was typed. */
  restore(selection: Selection, view?: View): void {
    const before = this.window;
    this.selection = selection;
    this.showSelection(before);
    if (view) this.viewport.view = view;
    this.emit('change');
  }

  /** Selects the frame that the user is reading, which a worse one would otherwise replace. */
  keepFrame(): void {
    const { frame, window } = this;
    if (this.hasSelection || frame === undefined || !this.connection.live) return;
    this.selection = { window: window?.key, frame };
    this.onNavigate();
    this.emit('change');
  }

  holdFrame(hovered: boolean): void {
    this.held = hovered
      ? { key: this.window?.key, frame: this.hasSelection ? this.window?.worstFrame : this.frame }
      : undefined;
  }

  /** Steps through the late frames in the order of the list, and then through the slow responses to input. */
  stepLate(step: 1 | -1, withInput = true): void {
    const slow = withInput ? (this.window?.slowInputFrames ?? []).map(({ frame }) => frame) : [];
    const frames = [...new Set([...this.sortedLate, ...slow].map(({ sequence }) => sequence))];
    const at = frames.indexOf(this.selection.frame ?? NaN);
    const frame: number | undefined = frames[at < 0 ? 0 : at + step];
    if (frame !== undefined) this.select({ frame });
  }

  /** With no frame selected, it starts in the middle of the view. */
  stepFrame(step: 1 | -1): void {
    const { frames = [] } = this.window ?? {};
    const [{ frame }, [fromMs, toMs]] = [this.selection, this.viewport.range];
    const at =
      frame === undefined
        ? firstAt(frames, (fromMs + toMs) / 2, ({ timeMs }) => timeMs)
        : firstAt(frames, frame, ({ sequence }) => sequence) + step;
    if (frames.length > 0) this.select({ frame: frames[clamp(at, 0, frames.length - 1)].sequence });
  }

  /** Steps from one batch of messages to the next. */
  stepMoment(step: 1 | -1): void {
    const { messages = [] } = this.window ?? {};
    const fromMs = this.selection.atMs ?? (this.extent ?? this.viewport.range)[0];
    const at = firstAt(messages, fromMs + step * 1e-6, ([timeMs]) => timeMs) - Number(step < 0);
    if (messages[at]) this.select({ atMs: messages[at][0] });
  }

  sortBy(key?: Sort['key']): void {
    this.lateOrder.sortBy(key);
    this.emit('change');
  }

  /** A key can also be the id of a client that had no window at the time. */
  private named(key: string | undefined): WindowModel | undefined {
    const { windows = [] } = this.run ?? {};
    return windows.find((one) => one.key === key) ?? windows.find(({ client }) => String(client.id) === key);
  }

  private showSelection(before?: WindowModel): void {
    const { run } = this.selection;
    this.linkToOtherRun = run !== undefined && this.run !== undefined && run !== this.run.origin.runId;
    if (this.linkToOtherRun) this.selection = {};
    this.reveal();
    const { window } = this;
    if (window && window !== before && this.selection.window !== undefined && !this.extent)
      this.viewport.revealWindow(window);
  }

  /** The only automatic change of window: the user chose none, the open one has nothing to follow, and another one draws. */
  private switchToDrawingWindow(): void {
    const { window, selection } = this;
    if (!window || !this.viewport.following || this.hasSelection || selection.window !== undefined) return;
    if (!window.parts.ended && (window.surface?.frames ?? 0) >= FEW_FRAMES) return;
    const next = this.run?.windows.find(
      ({ drawing, surface }) => drawing && (surface?.frames ?? 0) >= (window.surface ? FEW_FRAMES : 0),
    );
    this.openKey = next?.key ?? this.openKey;
  }

  private reveal(): void {
    const { extent, window, selection } = this;
    this.awaited = !extent && this.hasSelection;
    if (extent)
      this.viewport.reveal(extent, LEGIBLE_SHARE[window?.lateFrame(selection.frame) ? 'late' : 'other']);
  }
}
