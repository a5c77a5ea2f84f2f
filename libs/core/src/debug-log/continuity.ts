import { FIRST_SERVER_ID, type ObjectTable, type WaylandObject } from '@wlhax/wire';
import type { Call } from './call';

const MAX_IDS = 4096;
/** A contradiction this soon after a silence is put down to lines that were cut out there. */
const SILENCE_MS = 100;
const LINES_AFTER_SILENCE = 32;
/** A client gets no further than this after a request that ends its connection. */
const MAX_COMMITS_AFTER_FATAL = 3;
const FRAME_INTERFACES = ['wl_display', 'wl_callback', 'wl_surface'];
const BARE_COMMITS = 8;
const MIN_REFRESH_MS = 4;

/** Lines are missing somewhere; lines are missing at the last silence; the lines are of two connections. */
export type Contradiction = 'filtered' | 'cut' | 'mixed';

/** A correct window's first steps, as far as a log without its configure events shows them. */
const UNCONFIGURED_START = [
  ['get_xdg_surface', 'get_layer_surface'],
  ['commit'],
  ['attach'],
  ['done', 'release', 'enter'],
];

export function isLive(object: WaylandObject | undefined): object is WaylandObject {
  return object !== undefined && !object.destroyed && !object.deleted;
}

export function isDeleteId({ head }: Call): boolean {
  return head.id === 1 && head.name === 'delete_id';
}

/** Looks for what cannot happen on one connection, however wrong its client: so the log is to blame. */
export class Continuity {
  private lines = 0;
  private lastMs = NaN;
  private silenceLine = -Infinity;
  private lossLine = -Infinity;
  /** The ids made since the last cut. Others may have ended unseen. Undefined before any cut. */
  private fresh: Set<number> | undefined;
  /** Ids that were made again, as the same interface, while they lived. */
  private readonly doubled = new Set<number>();
  /** By id, the interface that a live object had before a line gave it another. */
  private readonly former = new Map<number, string>();
  private startStep = 0;
  /** Ids whose last object the client destroyed. */
  private readonly ended = new Set<number>();
  /** One of those was used again, and this many commits have followed. */
  private revived: { readonly id: number; commits: number } | undefined;

  /** Undefined once the log has shown anything else of a frame. */
  private bareCommits: { count: number; sinceMs: number } | undefined = { count: 0, sinceMs: 0 };

  constructor(private readonly excerpt: boolean) {}

  cut(): void {
    this.fresh = new Set();
    this.doubled.clear();
    this.former.clear();
    this.ended.clear();
    this.revived = undefined;
    this.startStep = Infinity;
  }

  /** @param objects As they are before the call. */
  check(call: Call, objects: ObjectTable, timeMs: number): Contradiction | undefined {
    this.lines++;
    if (timeMs - this.lastMs > SILENCE_MS) this.silenceLine = this.lines;
    this.lastMs = timeMs;
    const { head, spec } = call;
    const target = objects.get(head.id);
    // A filter would have taken out the end of this object, as it did that of the one before.
    if (this.doubled.size > 0 && (isDeleteId(call) || spec?.destructor)) {
      if (this.doubled.has(isDeleteId(call) ? call.first : head.id)) return 'mixed';
    }
    let lost = false;
    if (target?.interface !== head.interface && head.id < FIRST_SERVER_ID) {
      if (isLive(target) && this.former.get(head.id) === head.interface) return 'mixed';
      if (isLive(target) && this.former.size < MAX_IDS) this.former.set(head.id, target.interface);
      lost = !this.excerpt && !this.fresh && !objects.metUnknown;
    }
    for (const { id, isNew, interface: name } of call.objects) {
      if (isNew && id < FIRST_SERVER_ID && this.isRemade(id, name, objects.get(id))) lost = true;
    }
    if ((this.revived || this.ended.size > 0) && this.outlivesRevival(call)) {
      this.revived = undefined;
      return 'filtered';
    }
    if (spec?.destructor && spec.direction === 'request' && this.ended.size < MAX_IDS)
      this.ended.add(head.id);
    if (lost) return this.loss();
    if (this.bareCommits && this.hasOnlyCommits(call, timeMs)) return 'filtered';
    return this.startStep < UNCONFIGURED_START.length && this.lacksConfigure(call) ? 'filtered' : undefined;
  }

  private isRemade(id: number, name: string | undefined, previous: WaylandObject | undefined): boolean {
    const { fresh, doubled } = this;
    const remade = isLive(previous) && (fresh?.has(id) ?? true);
    if (fresh && fresh.size < MAX_IDS) fresh.add(id);
    if (this.former.size > 0) this.former.delete(id);
    if (this.ended.size > 0) this.ended.delete(id);
    // With its start in the log, a second connection would have been seen to begin.
    const alike = remade && this.excerpt && (name ?? previous.interface) === previous.interface;
    if (alike && doubled.size < MAX_IDS) doubled.add(id);
    else if (doubled.size > 0) doubled.delete(id);
    return remade;
  }

  /** Every compositor ends a client that uses a destroyed object. If this one goes on, the id had been made anew. */
  private outlivesRevival({ head, spec, objects }: Call): boolean {
    const { ended, revived } = this;
    if (spec?.direction !== 'request') return head.id === revived?.id && !head.discarded;
    if (revived) return head.name === 'commit' && ++revived.commits > MAX_COMMITS_AFTER_FATAL;
    const id = ended.has(head.id) ? head.id : objects.find((object) => ended.has(object.id))?.id;
    if (id !== undefined && id < FIRST_SERVER_ID) this.revived = { id, commits: 0 };
    return false;
  }

  /** Commits at a display's pace, with nothing that could pace them, are what `grep commit` leaves. */
  private hasOnlyCommits({ head }: Call, timeMs: number): boolean {
    const commits = this.bareCommits;
    if (!commits || !FRAME_INTERFACES.includes(head.interface)) return false;
    if (head.name !== 'commit') this.bareCommits = undefined;
    else if (commits.count++ === 0) commits.sinceMs = timeMs;
    return commits.count === BARE_COMMITS && timeMs - commits.sinceMs >= BARE_COMMITS * MIN_REFRESH_MS;
  }

  private loss(): Contradiction {
    const { lines, silenceLine, lossLine } = this;
    this.lossLine = lines;
    const isNew = silenceLine - lossLine > LINES_AFTER_SILENCE;
    return isNew && lines - silenceLine < LINES_AFTER_SILENCE ? 'cut' : 'filtered';
  }

  /** A compositor answers a window's first, empty commit with a configure, before it shows anything of it. */
  private lacksConfigure({ head: { name } }: Call): boolean {
    if (name === 'configure' || (name === 'attach' && this.startStep === 1)) this.startStep = Infinity;
    else if (UNCONFIGURED_START[this.startStep].includes(name)) this.startStep++;
    return this.startStep === UNCONFIGURED_START.length;
  }
}
