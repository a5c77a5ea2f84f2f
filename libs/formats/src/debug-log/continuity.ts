import { FIRST_SERVER_ID, type ObjectTable, type WaylandObject } from '@wlhax/wire';
import type { Call } from './call';
import { filterSigns, type Sign } from './filter-signs';

const MAX_IDS = 4096;
/** A contradiction this soon after a silence is put down to lines that were cut out there. */
const SILENCE_MS = 100;
const LINES_AFTER_SILENCE = 32;
/** These live for a frame or so, and their ids are soon used again. */
const ONE_SHOT = new Set(['wl_callback', 'wp_presentation_feedback', 'zwp_linux_buffer_release_v1']);

/** Lines are missing somewhere; lines are missing at the last silence; the lines are of two connections. */
export type Contradiction = 'filtered' | 'cut' | 'mixed';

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
  private signs: Sign[];

  constructor(private readonly excerpt: boolean) {
    this.signs = filterSigns(!excerpt);
  }

  cut(): void {
    this.fresh = new Set();
    this.doubled.clear();
    this.former.clear();
    this.signs = filterSigns(false);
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
    if (lost) return this.loss();
    return this.isFiltered(call, timeMs) ? 'filtered' : undefined;
  }

  /** Whether the line's object may be another than the one that had its id before the last cut. True only once. */
  isStale({ head }: Call): boolean {
    const { fresh } = this;
    if (!fresh || fresh.has(head.id) || fresh.size >= MAX_IDS || !ONE_SHOT.has(head.interface)) return false;
    fresh.add(head.id);
    return true;
  }

  private isFiltered(call: Call, timeMs: number): boolean {
    for (const sign of this.signs) {
      const shows = sign(call, timeMs);
      if (shows !== undefined) this.signs = this.signs.filter((other) => other !== sign);
      if (shows) return true;
    }
    return false;
  }

  private isRemade(id: number, name: string | undefined, previous: WaylandObject | undefined): boolean {
    const { fresh, doubled } = this;
    const remade = isLive(previous) && (fresh?.has(id) ?? true);
    if (fresh && fresh.size < MAX_IDS) fresh.add(id);
    if (this.former.size > 0) this.former.delete(id);
    // With its start in the log, a second connection would have been seen to begin.
    const alike = remade && this.excerpt && (name ?? previous.interface) === previous.interface;
    if (alike && doubled.size < MAX_IDS) doubled.add(id);
    else if (doubled.size > 0) doubled.delete(id);
    return remade;
  }

  private loss(): Contradiction {
    const { lines, silenceLine, lossLine } = this;
    this.lossLine = lines;
    const isNew = silenceLine - lossLine > LINES_AFTER_SILENCE;
    return isNew && lines - silenceLine < LINES_AFTER_SILENCE ? 'cut' : 'filtered';
  }
}
