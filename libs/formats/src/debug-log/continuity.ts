import { FIRST_SERVER_ID, type ObjectTable, type WaylandObject } from '@wlhax/wire';
import type { LoggedMessage } from './logged-message';
import { filterDetectors, type FilterDetector } from './filter-detectors';

const MAX_IDS = 4096;
/** A contradiction this soon after a gap in time is attributed to lines that were cut out there. */
const SILENCE_MS = 100;
const LINES_AFTER_SILENCE = 32;
/** These objects live for about one frame, and their ids are soon reused. */
const ONE_SHOT = new Set(['wl_callback', 'wp_presentation_feedback', 'zwp_linux_buffer_release_v1']);

/**
 * `filtered`: lines are missing somewhere. `cut`: lines are missing at the last gap in time. `mixed`: the lines are
 * from two connections.
 */
export type Contradiction = 'filtered' | 'cut' | 'mixed';

export function isLive(object: WaylandObject | undefined): object is WaylandObject {
  return object !== undefined && !object.destroyed && !object.deleted;
}

export function isDeleteId({ head }: LoggedMessage): boolean {
  return head.id === 1 && head.name === 'delete_id';
}

/**
 * Detects sequences that are impossible on one connection, however faulty its client. They show that the log is
 * incomplete or mixed.
 */
export class ContinuityCheck {
  private lines = 0;
  private lastMs = NaN;
  private silenceLine = -Infinity;
  private lossLine = -Infinity;
  /** The ids created since the last cut; older objects may have been destroyed unseen. Undefined before any cut. */
  private fresh: Set<number> | undefined;
  /** Ids that were created again, with the same interface, while they were still alive. */
  private readonly duplicated = new Set<number>();
  /** By id, the interface that a live object had before a line gave it another. */
  private readonly former = new Map<number, string>();
  private detectors: FilterDetector[];

  constructor(private readonly excerpt: boolean) {
    this.detectors = filterDetectors(!excerpt);
  }

  cut(): void {
    this.fresh = new Set();
    this.duplicated.clear();
    this.former.clear();
    this.detectors = filterDetectors(false);
  }

  /** @param objects The objects as they are before the message. */
  check(call: LoggedMessage, objects: ObjectTable, timeMs: number): Contradiction | undefined {
    this.lines++;
    if (timeMs - this.lastMs > SILENCE_MS) this.silenceLine = this.lines;
    this.lastMs = timeMs;
    const { head, spec } = call;
    const target = objects.get(head.id);
    // A filter would have removed this object's destruction too, as it did for the previous object with the id.
    if (this.duplicated.size > 0 && (isDeleteId(call) || spec?.destructor)) {
      if (this.duplicated.has(isDeleteId(call) ? call.firstWord : head.id)) return 'mixed';
    }
    let lost = false;
    if (target?.interface !== head.interface && head.id < FIRST_SERVER_ID) {
      if (isLive(target) && this.former.get(head.id) === head.interface) return 'mixed';
      if (isLive(target) && this.former.size < MAX_IDS) this.former.set(head.id, target.interface);
      lost = !this.excerpt && !this.fresh && !objects.hasUnknownInterface;
    }
    for (const { id, isNew, interface: name } of call.objects) {
      if (isNew && id < FIRST_SERVER_ID && this.isRemade(id, name, objects.get(id))) lost = true;
    }
    if (lost) return this.loss();
    return this.isFiltered(call, timeMs) ? 'filtered' : undefined;
  }

  /**
   * Whether the line's object may differ from the one that had its id before the last cut. True only once for each id.
   */
  isStale({ head }: LoggedMessage): boolean {
    const { fresh } = this;
    if (!fresh || fresh.has(head.id) || fresh.size >= MAX_IDS || !ONE_SHOT.has(head.interface)) return false;
    fresh.add(head.id);
    return true;
  }

  private isFiltered(call: LoggedMessage, timeMs: number): boolean {
    for (const detector of this.detectors) {
      const shows = detector(call, timeMs);
      if (shows !== undefined) this.detectors = this.detectors.filter((other) => other !== detector);
      if (shows) return true;
    }
    return false;
  }

  private isRemade(id: number, name: string | undefined, previous: WaylandObject | undefined): boolean {
    const { fresh, duplicated } = this;
    const remade = isLive(previous) && (fresh?.has(id) ?? true);
    if (fresh && fresh.size < MAX_IDS) fresh.add(id);
    if (this.former.size > 0) this.former.delete(id);
    // If the log had the start, a second connection's start would have been seen too.
    const alike = remade && this.excerpt && (name ?? previous.interface) === previous.interface;
    if (alike && duplicated.size < MAX_IDS) duplicated.add(id);
    else if (duplicated.size > 0) duplicated.delete(id);
    return remade;
  }

  private loss(): Contradiction {
    const { lines, silenceLine, lossLine } = this;
    this.lossLine = lines;
    const isNew = silenceLine - lossLine > LINES_AFTER_SILENCE;
    return isNew && lines - silenceLine < LINES_AFTER_SILENCE ? 'cut' : 'filtered';
  }
}
