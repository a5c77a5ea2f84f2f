import {
  clip,
  formatMessage,
  objectName,
  type Direction,
  type Message,
  type WaylandObject,
} from '@wlhax/wire';
import type { Client } from '../state/client';
import type { Role, Surface } from '../state/surface';
import { MAX_FINDINGS, MAX_FINDINGS_PER_CLIENT, MAX_TEXT_LENGTH } from '../limits';
import { thousandths } from '../units';

/** The gravest first. */
export const SEVERITIES = ['error', 'warning', 'info'] as const;

export type Severity = (typeof SEVERITIES)[number];

export interface Evidence {
  readonly timeMs: number;
  readonly direction: Direction;
  readonly text: string;
}

/** Plain data, so that it can outlive its client. */
export interface Finding {
  readonly rule: string;
  readonly severity: Severity;
  readonly client: number;
  readonly app: string;
  readonly object: string | undefined;
  /** Of the surface that it concerns: its object's ordinal, which no other surface of the client has. */
  readonly surfaceKey?: number;
  /** Of that surface's window. The client chooses it. */
  readonly title?: string;
  /** Of a violation: the protocol's own name for it, such as `wl_surface.invalid_scale`. */
  readonly error?: string;
  /** One sentence, with the numbers. */
  readonly message: string;
  /** What to look at next. */
  readonly advice: string;
  readonly evidence: readonly Evidence[];
  readonly count: number;
  /** Of its first occurrence. */
  readonly timeMs: number;
}

export interface Observation {
  /** Where one set of checks serves several rules. */
  readonly rule?: string;
  readonly error?: string;
  readonly severity: Severity;
  /** An object, or the name of an interface. */
  readonly object?: WaylandObject | string;
  /** By default the object's. */
  readonly surface?: Surface;
  readonly message: string;
  readonly advice: string;
  /** Lazy, because repeats do not need it. */
  readonly evidence: () => readonly Message[];
  /** For a condition that lasts: the count so far. The new sentence then replaces the old. */
  readonly count?: number;
  /** When it first happened, if that was not just now. */
  readonly timeMs?: number;
  /** The new sentence replaces the old, and is no repeat. */
  readonly revises?: boolean;
  /** It holds only if no message went unseen. */
  readonly inferred?: boolean;
}

/** One app opens these again and again, so a fault that each of them has is one finding. */
const FLEETING: readonly Role[] = ['xdg_popup', 'cursor', 'drag_icon'];

/** The findings of one client. It outlives the client, and does not keep it alive. */
interface Shelf {
  readonly entries: Map<string, Entry>;
  /** Those that were counted and have no place, so that their repeats are not counted again. */
  readonly leftOut: Map<string, Severity>;
  ended: boolean;
}

interface Entry {
  readonly key: string;
  readonly shelf: Shelf;
  readonly object: WaylandObject | undefined;
  finding: Finding;
  inferred: boolean;
}

/** One finding for each client, rule, error and object; repeats are counted. */
export class Findings {
  /** Findings that found no room, or gave way. */
  dropped = 0;
  /** Of all that there have been, with those that were dropped. */
  readonly totals: Record<Severity, number> = { error: 0, warning: 0, info: 0 };
  /** Oldest first. */
  private readonly entries = new Set<Entry>();
  private readonly shelves = new WeakMap<Client, Shelf>();

  /** The gravest first, then by time. */
  list(): Finding[] {
    return Array.from(this.entries, ({ finding }) => finding).sort(
      (a, b) => gravity(b.severity) - gravity(a.severity) || a.timeMs - b.timeMs,
    );
  }

  has(client: Client): boolean {
    return (this.shelves.get(client)?.entries.size ?? 0) > 0;
  }

  /** Returns the finding if it is new, or has become graver; also where there is no room to keep it. */
  add(rule: string, client: Client, timeMs: number, observation: Observation): Finding | undefined {
    const { severity, message, advice, error, object: subject } = observation;
    const object = typeof subject === 'object' ? subject : undefined;
    const name = object ? objectName(object) : (subject as string | undefined);
    const surface = observation.surface ?? (object && client.surfaceOf(object));
    const shelf = this.shelfOf(client);
    const shared = `${rule} ${error} ${name}`;
    const own = `${shared} ${surface?.object.ordinal}`;
    // A surface may get a fleeting role after its first finding, which must still be found.
    const apart =
      surface &&
      (observation.count !== undefined || !FLEETING.includes(surface.role) || shelf.entries.has(own));
    const key = apart ? own : shared;
    const entry = shelf.entries.get(key);
    const earlier = entry?.finding;
    const before = earlier?.severity ?? shelf.leftOut.get(key);
    const graver = before === undefined || gravity(severity) > gravity(before);
    if (!entry && !graver) return undefined;
    const count = observation.revises ? earlier?.count : observation.count;
    if (entry && !graver && (count === undefined || severity !== before)) {
      entry.finding = { ...entry.finding, count: count ?? entry.finding.count + 1 };
      return undefined;
    }
    const title = surface?.root.title ?? earlier?.title;
    const finding: Finding = {
      rule,
      severity,
      client: client.id,
      app: client.app,
      object: name,
      ...(surface && { surfaceKey: surface.object.ordinal }),
      ...(title && { title }),
      ...(error && { error }),
      message,
      advice,
      evidence: observation.evidence().map(toEvidence),
      count: count ?? (earlier?.count ?? 0) + 1,
      timeMs: Math.min(earlier?.timeMs ?? Infinity, thousandths(observation.timeMs ?? timeMs)),
    };
    const inferred = observation.inferred === true;
    if (entry) Object.assign(entry, { finding, inferred });
    else this.place({ key, shelf, object, finding, inferred });
    if (!graver) return undefined;
    if (before) this.totals[before]--;
    this.totals[severity]++;
    return finding;
  }

  /** The client has ended, so its findings may give way to newer ones. */
  retire(client: Client): void {
    const shelf = this.shelves.get(client);
    if (shelf) shelf.ended = true;
    shelf?.leftOut.clear();
  }

  /** Takes back what rests on traffic that may have been another connection's. */
  retract(client: Client, keep: (finding: Finding, inferred: boolean) => boolean): void {
    for (const entry of this.shelves.get(client)?.entries.values() ?? []) {
      if (keep(entry.finding, entry.inferred)) continue;
      this.remove(entry);
      this.totals[entry.finding.severity]--;
    }
  }

  private shelfOf(client: Client): Shelf {
    let shelf = this.shelves.get(client);
    if (!shelf) this.shelves.set(client, (shelf = { entries: new Map(), leftOut: new Map(), ended: false }));
    shelf.ended ||= client.endedMs !== undefined;
    return shelf;
  }

  private place(entry: Entry): void {
    const { shelf, key } = entry;
    if (shelf.leftOut.delete(key)) this.dropped--;
    const clientFull = shelf.entries.size >= MAX_FINDINGS_PER_CLIENT;
    const full = clientFull || this.entries.size >= MAX_FINDINGS;
    const loser = full ? leastWanted(clientFull ? shelf.entries.values() : this.entries, entry) : undefined;
    shelf.entries.set(key, entry);
    this.entries.add(entry);
    if (!loser) return;
    this.remove(loser);
    this.dropped++;
    const { leftOut, ended } = loser.shelf;
    if (!ended) leftOut.set(loser.key, loser.finding.severity);
    if (leftOut.size > MAX_FINDINGS) leftOut.delete(leftOut.keys().next().value as string);
  }

  private remove(entry: Entry): void {
    entry.shelf.entries.delete(entry.key);
    this.entries.delete(entry);
  }
}

/**
 * Which gives way: one of an ended client, then the least grave, then one of an object that is gone, then the oldest.
 * Among equals that still hold, the newcomer does; unless it is an error, which may be why everything ended.
 */
function leastWanted(entries: Iterable<Entry>, newcomer: Entry): Entry {
  const worth = ({ shelf, finding, object }: Entry): number =>
    (shelf.ended ? 0 : 8) + 2 * gravity(finding.severity) + (object?.destroyed ? 0 : 1);
  let loser = newcomer;
  let least = 9 + 2 * gravity(newcomer.finding.severity) + Number(newcomer.finding.severity === 'error');
  for (const entry of entries) if (worth(entry) < least) least = worth((loser = entry));
  return loser;
}

function gravity(severity: Severity): number {
  return -SEVERITIES.indexOf(severity);
}

export function toEvidence(message: Message): Evidence {
  const text = clip(formatMessage(message), MAX_TEXT_LENGTH);
  return { timeMs: message.timeMs, direction: message.spec.direction, text };
}
