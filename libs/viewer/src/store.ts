import { extentOf } from '@wlhax/exporters/page-data';
import { hashOf, type Place } from './place';
import type { Run } from './run/run';
import { firstAt, type Late, type Range, type Subject } from './run/subject';

/** Messages have whole microseconds. */
const NARROWEST_MS = 0.02;
/** How much of a live run is in view. */
const FOLLOWED_MS = 10_000;
/** What takes less of the view than this is zoomed to when it is selected. */
const LEGIBLE_SHARE = { late: 0.15, other: 0.03 };
/** Around a moment that is selected. */
export const MOMENT_MS = 20;

export const SORT_KEYS = {
  time: (late: Late): number => late.timeMs,
  length: (late: Late): number => late.intervalMs,
  blame: (late: Late): string => late.blame,
  cause: (late: Late): string => late.cause,
  where: (late: Late): string =>
    (late.cause === 'cpu' ? late.functions?.[0]?.name : undefined) ?? late.waitingIn ?? late.thread ?? '',
};

export interface Sort {
  readonly key: keyof typeof SORT_KEYS;
  readonly descending: boolean;
}

/** The run, and where the user is in it. */
export class Store {
  run: Run | undefined;
  /** Why no more will come from wlhax, if its stream ended before the run did. */
  contactLost: 'broken' | 'refused' | undefined;
  sort: Sort = { key: 'length', descending: true };
  private view: Range | 'whole' | 'newest' = 'newest';
  private readonly listeners = { change: new Set<() => void>(), view: new Set<() => void>() };
  /** The URL names something that has not come yet. */
  private awaited = true;

  constructor(public place: Place) {}

  get subject(): Subject | undefined {
    const { subjects = [] } = this.run ?? {};
    const { window } = this.place;
    // A client that had no window may have drawn since.
    return (
      subjects.find(({ key }) => key === window) ??
      subjects.find(({ client }) => String(client.id) === window) ??
      subjects[0]
    );
  }

  /** The URL names a window that this run does not have. */
  get misplaced(): boolean {
    const { window } = this.place;
    return window !== undefined && ![this.subject?.key, String(this.subject?.client.id)].includes(window);
  }

  /** The frame whose life is shown: the one selected, or with no selection the worst. */
  get frame(): number | undefined {
    const { frame, atMs } = this.misplaced ? ({} as Place) : this.place;
    return frame ?? (atMs === undefined ? this.subject?.worst[0]?.sequence : undefined);
  }

  get whole(): Range {
    const fromMs = this.run?.fromMs ?? 0;
    return [fromMs, Math.max(fromMs + 1, this.run?.report.durationMs ?? 0)];
  }

  get live(): boolean {
    return this.run?.state === 'live' && !this.contactLost;
  }

  get following(): boolean {
    return this.view === 'newest' && this.live;
  }

  get range(): Range {
    const { view, whole } = this;
    if (this.following) return [Math.max(whole[0], whole[1] - FOLLOWED_MS), whole[1]];
    return typeof view === 'string' ? whole : view;
  }

  /** The time of what is selected. */
  get extent(): Range | undefined {
    const { subject } = this;
    const { frame, atMs } = this.place;
    if (this.misplaced) return undefined;
    const life = frame === undefined ? undefined : subject?.frame(frame);
    if (life) return extentOf(life, subject?.lateFrame(frame));
    return atMs === undefined ? undefined : [atMs, atMs];
  }

  get sortedLate(): Late[] {
    const [of, sign] = [SORT_KEYS[this.sort.key], this.sort.descending ? -1 : 1];
    return (this.subject?.late ?? []).toSorted(
      (a, b) => sign * (Number(of(a) > of(b)) - Number(of(a) < of(b))),
    );
  }

  /** `view` also fires for each step of a zoom or a pan, which only the canvases need. Returns how to stop. */
  on(type: 'change' | 'view', listener: () => void): () => void {
    this.listeners[type].add(listener);
    return () => void this.listeners[type].delete(listener);
  }

  show(run: Run): void {
    this.run = run;
    this.contactLost = undefined;
    if (this.awaited) this.reveal();
    this.changed();
  }

  loseContact(how: Store['contactLost']): void {
    this.contactLost = how;
    this.changed();
  }

  select(place: Place): void {
    this.place = { ...place, window: place.window ?? this.subject?.key };
    history.replaceState(null, '', hashOf(this.place));
    this.reveal();
    this.changed();
  }

  /** Through the list as it is sorted. */
  stepLate(step: 1 | -1): void {
    const { sortedLate } = this;
    const at = sortedLate.findIndex(({ sequence }) => sequence === this.place.frame);
    const next: Late | undefined = sortedLate[at < 0 ? 0 : at + step];
    if (next) this.select({ frame: next.sequence });
  }

  /** With none selected, it begins in the middle of the view. */
  stepFrame(step: 1 | -1): void {
    const { frames = [] } = this.subject ?? {};
    const { frame } = this.place;
    const at =
      frame === undefined
        ? firstAt(frames, (this.range[0] + this.range[1]) / 2, ({ timeMs }) => timeMs)
        : firstAt(frames, frame, ({ sequence }) => sequence) + step;
    if (frames.length > 0) this.select({ frame: frames[clamp(at, 0, frames.length - 1)].sequence });
  }

  /** From one batch of messages to the next. */
  stepMoment(step: 1 | -1): void {
    const { messages = [] } = this.subject ?? {};
    const fromMs = this.place.atMs ?? (this.extent ?? this.range)[0];
    const at = firstAt(messages, fromMs + step * 1e-6, ([timeMs]) => timeMs) - Number(step < 0);
    if (messages[at]) this.select({ atMs: messages[at][0] });
  }

  sortBy(key: Sort['key']): void {
    this.sort = { key, descending: key === this.sort.key ? !this.sort.descending : key === 'length' };
    this.changed();
  }

  setView(view: Range | 'whole' | 'newest'): void {
    const { following } = this;
    if (typeof view === 'string') this.view = view;
    else {
      const [startMs, endMs] = this.whole;
      const widthMs = clamp(view[1] - view[0], NARROWEST_MS, endMs - startMs);
      const fromMs = clamp((view[0] + view[1] - widthMs) / 2, startMs, endMs - widthMs);
      this.view = widthMs === endMs - startMs ? 'whole' : [fromMs, fromMs + widthMs];
    }
    if (following !== this.following) this.changed();
    else for (const listener of this.listeners.view) listener();
  }

  /** The pivot stays where it is. By default that is the selection, if it is in view. */
  zoom(factor: number, pivotMs = this.pivot()): void {
    const [fromMs, toMs] = this.range;
    const scale = Math.max(factor, NARROWEST_MS / (toMs - fromMs));
    this.setView([pivotMs - (pivotMs - fromMs) * scale, pivotMs + (toMs - pivotMs) * scale]);
  }

  /** By a share of the view. */
  pan(share: number): void {
    const [fromMs, toMs] = this.range;
    this.setView([fromMs + (toMs - fromMs) * share, toMs + (toMs - fromMs) * share]);
  }

  fit(): void {
    const { extent } = this;
    if (!extent) return;
    const marginMs = Math.max(MOMENT_MS, extent[1] - extent[0]);
    this.setView([extent[0] - marginMs, extent[1] + marginMs]);
  }

  private pivot(): number {
    const [fromMs, toMs] = this.range;
    const [startMs, endMs] = this.extent ?? this.range;
    const middleMs = (startMs + endMs) / 2;
    return middleMs >= fromMs && middleMs <= toMs ? middleMs : (fromMs + toMs) / 2;
  }

  private reveal(): void {
    const { extent, range } = this;
    this.awaited = !extent && (this.place.frame ?? this.place.atMs) !== undefined;
    if (!extent) return;
    const widthMs = range[1] - range[0];
    const share = LEGIBLE_SHARE[this.subject?.lateFrame(this.place.frame) ? 'late' : 'other'];
    if (Math.max(MOMENT_MS, extent[1] - extent[0]) < widthMs * share || extent[1] - extent[0] > widthMs)
      return this.fit();
    const middleMs = (extent[0] + extent[1]) / 2;
    const inView = extent[0] >= range[0] && extent[1] <= range[1];
    // Either way it stops following, so that the selection does not slide away.
    this.setView(inView ? range : [middleMs - widthMs / 2, middleMs + widthMs / 2]);
  }

  private changed(): void {
    for (const listener of [...this.listeners.change, ...this.listeners.view]) listener();
  }
}

function clamp(value: number, least: number, most: number): number {
  return Math.min(most, Math.max(least, value));
}
