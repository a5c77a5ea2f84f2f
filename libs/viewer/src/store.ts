import { extentOf } from '@wlhax/exporters/page-data';
import type { Place } from './place';
import { inKnownOrder, SORT_KEYS, type Sort } from './run/order';
import type { Run } from './run/run';
import { firstAt, type Late, type Range, type Subject } from './run/subject';

/** Messages have whole microseconds. */
const NARROWEST_MS = 0.02;
/** How much of a live run is in view. */
const FOLLOWED_MS = 10_000;
/** In view after a window's last frame, once it has ended. */
const AFTER_END_MS = 500;
/** A window with fewer frames has not begun to animate: it may be a cursor, or a splash screen. */
const FEW_FRAMES = 10;
/** What takes less of the view than this is zoomed to when it is selected. */
const LEGIBLE_SHARE = { late: 0.15, other: 0.03 };
/** Around a moment that is selected. */
export const MOMENT_MS = 20;

export type View = Range | 'whole' | 'newest';

/** `silent`: an update is overdue. `replaced`: another wlhax serves at this address now. */
export type Loss = 'silent' | 'broken' | 'refused' | 'replaced';

/** The run, and where the user is in it. It knows nothing of the browser. */
export class Store {
  run: Run | undefined;
  /** Why nothing comes from wlhax, if that is so. */
  contactLost: Loss | undefined;
  sort: Sort = { key: 'length', descending: true };
  view: View = 'newest';
  /** The address named a selection in another run. */
  strayLink = false;
  /** Hears of each new place, and whether Back should return to the one before. */
  onMove: (remembered: boolean) => void = () => undefined;
  private readonly listeners = { change: new Set<() => void>(), view: new Set<() => void>() };
  /** The URL names something that has not come yet. */
  private awaited = true;
  /** The window that is open while the place names none. */
  private openKey: string | undefined;
  /** The pointer is on the timeline, so its end does not move on from here. */
  private heldEndMs: number | undefined;
  private pointsAtList = false;
  /** The late frames as they were last listed. */
  private listed: { readonly of: string | undefined; readonly rows: readonly Late[] } | undefined;

  constructor(public place: Place) {}

  get subject(): Subject | undefined {
    return this.named(this.place.window) ?? this.named(this.openKey) ?? this.run?.subjects[0];
  }

  /** The URL names a window that this run does not have. */
  get misplaced(): boolean {
    return this.place.window !== undefined && !this.named(this.place.window);
  }

  get selecting(): boolean {
    return (this.place.frame ?? this.place.atMs) !== undefined;
  }

  /** The frame whose life is shown: the one selected, or with no selection the worst. */
  get frame(): number | undefined {
    const { frame, atMs } = this.misplaced ? ({} as Place) : this.place;
    return frame ?? (atMs === undefined ? this.subject?.worstFrame : undefined);
  }

  get whole(): Range {
    const fromMs = this.run?.fromMs ?? 0;
    return [fromMs, Math.max(fromMs + 1, this.heldEndMs ?? this.run?.report.durationMs ?? 0)];
  }

  get live(): boolean {
    return this.run?.state === 'live' && (this.contactLost ?? 'silent') === 'silent';
  }

  get following(): boolean {
    return this.view === 'newest' && this.live;
  }

  get held(): boolean {
    return this.following && this.heldEndMs !== undefined;
  }

  get range(): Range {
    const { view, whole } = this;
    if (!this.following) return typeof view === 'string' ? whole : view;
    const { subject } = this;
    const endMs = Math.min(whole[1], subject?.parts.ended ? subject.span[1] + AFTER_END_MS : Infinity);
    return [Math.max(whole[0], endMs - FOLLOWED_MS), Math.max(whole[0] + 1, endMs)];
  }

  /** The time of what is selected. */
  get extent(): Range | undefined {
    const { subject } = this;
    const { frame, atMs } = this.place;
    if (this.misplaced) return undefined;
    const life = frame === undefined ? undefined : subject?.frame(frame);
    if (life) return extentOf(life);
    return atMs === undefined ? undefined : [atMs, atMs];
  }

  /** While the user is at work in the list, its rows keep their places, and new ones come at the end. */
  get sortedLate(): readonly Late[] {
    const { subject, listed } = this;
    const [of, sign] = [SORT_KEYS[this.sort.key], this.sort.descending ? -1 : 1];
    let rows = (subject?.late ?? []).toSorted(
      (a, b) => sign * (Number(of(a) > of(b)) - Number(of(a) < of(b))),
    );
    if (listed && listed.of === subject?.key && (this.place.frame !== undefined || this.pointsAtList))
      rows = inKnownOrder(rows, listed.rows, ({ sequence }) => sequence);
    this.listed = { of: subject?.key, rows };
    return rows;
  }

  /** Some rows are not where the sort would put them. */
  get lateUnsorted(): boolean {
    const of = SORT_KEYS[this.sort.key];
    return this.sortedLate.some(
      (late, at, rows) =>
        at > 0 && (this.sort.descending ? of(late) > of(rows[at - 1]) : of(late) < of(rows[at - 1])),
    );
  }

  /** `view` also fires for each step of a zoom or a pan, which only the canvases need. Returns how to stop. */
  on(type: 'change' | 'view', listener: () => void): () => void {
    this.listeners[type].add(listener);
    return () => void this.listeners[type].delete(listener);
  }

  show(run: Run): void {
    const first = !this.run;
    this.run = run;
    this.contactLost = undefined;
    if (run.state !== 'live') this.heldEndMs = undefined;
    if (first) this.arrive();
    else if (this.awaited) this.reveal();
    this.openKey = this.subject?.key;
    if (!first) this.passOn();
    this.changed();
  }

  loseContact(how: Loss): void {
    if (how === this.contactLost) return;
    this.contactLost = how;
    this.changed();
  }

  /** @param remembered Back returns to the place before. */
  select(place: Place, remembered = true): void {
    const before = this.subject;
    this.place = { ...place, window: place.window ?? before?.key };
    this.arrive(before);
    this.onMove(remembered);
    this.changed();
  }

  /** Goes where the user has been, or where the address says. */
  restore(place: Place, view?: View): void {
    const before = this.subject;
    this.place = place;
    this.arrive(before);
    if (view) this.view = view;
    this.changed();
  }

  /** The worst frame is shown until a worse one comes. This keeps the one that is being read. */
  keepFrame(): void {
    const { frame, subject } = this;
    if (this.selecting || frame === undefined || !this.live) return;
    this.place = { window: subject?.key, frame };
    this.onMove(true);
    this.changed();
  }

  pointAtTimeline(pointing: boolean): void {
    if (pointing === (this.heldEndMs !== undefined) || this.run?.state !== 'live') return;
    this.heldEndMs = pointing ? this.whole[1] : undefined;
    this.changed();
  }

  pointAtList(pointing: boolean): void {
    this.pointsAtList = pointing;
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
    this.sortAgain();
  }

  sortAgain(): void {
    this.sort = { ...this.sort };
    this.listed = undefined;
    this.changed();
  }

  setView(view: View): void {
    const { following } = this;
    if (typeof view === 'string') {
      this.view = view;
      this.heldEndMs = undefined;
    } else {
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

  /** A client that had no window may have drawn since. */
  private named(key: string | undefined): Subject | undefined {
    const { subjects = [] } = this.run ?? {};
    return (
      subjects.find((one) => one.key === key) ?? subjects.find(({ client }) => String(client.id) === key)
    );
  }

  /** Brings a new place into view. */
  private arrive(before?: Subject): void {
    const { run } = this.place;
    this.strayLink = run !== undefined && this.run !== undefined && run !== this.run.origin.runId;
    if (this.strayLink) this.place = {};
    this.reveal();
    const { subject, range } = this;
    if (!subject || subject === before || this.place.window === undefined || this.extent) return;
    const [fromMs, toMs] = subject.span;
    const over = this.following && subject.parts.ended;
    if (!over && toMs >= range[0] && fromMs <= range[1]) return;
    const marginMs = Math.max(MOMENT_MS, (toMs - fromMs) / 20);
    this.setView(subject.drawing && this.live ? 'newest' : [fromMs - marginMs, toMs + marginMs]);
  }

  /** The one time that the page changes windows by itself: there is nothing to follow here, and another draws. */
  private passOn(): void {
    const { subject, place } = this;
    if (!subject || !this.following || this.selecting) return;
    const unchosen = place.window === undefined && (subject.surface?.frames ?? 0) < FEW_FRAMES;
    if (!subject.parts.ended && !unchosen) return;
    const next = this.run?.subjects.find(
      ({ drawing, surface }) => drawing && (surface?.frames ?? 0) >= (subject.surface ? FEW_FRAMES : 0),
    );
    if (!next) return;
    this.openKey = next.key;
    this.place = {};
    if (place.window !== undefined) this.onMove(true);
  }

  private pivot(): number {
    const [fromMs, toMs] = this.range;
    const [startMs, endMs] = this.extent ?? this.range;
    const middleMs = (startMs + endMs) / 2;
    return middleMs >= fromMs && middleMs <= toMs ? middleMs : (fromMs + toMs) / 2;
  }

  private reveal(): void {
    const { extent, range } = this;
    this.awaited = !extent && this.selecting;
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
