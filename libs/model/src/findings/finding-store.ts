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
import { causesText } from '../timing';
import { thousandths } from '../units';

/** The most severe first. */
export const SEVERITIES = ['error', 'warning', 'info'] as const;

export type Severity = (typeof SEVERITIES)[number];

export interface EvidenceMessage {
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
  /** Identifies the surface that it concerns: the object's ordinal, which is unique within the client. */
  readonly surfaceKey?: number;
  /** The title of that surface's window. Untrusted text from the client. */
  readonly title?: string;
  /** For a violation: the protocol's name for the error, such as `wl_surface.invalid_scale`. */
  readonly error?: string;
  /** One sentence, with the numbers. */
  readonly message: string;
  /** A line for each cause. `message` ends with them too, for readers that show one line. */
  readonly causes?: readonly string[];
  /** What to look at next. */
  readonly advice: string;
  readonly evidence: readonly EvidenceMessage[];
  /** The id of a picture that shows it. */
  readonly picture?: number;
  readonly count: number;
  /** The time of its first occurrence. */
  readonly timeMs: number;
}

/** The fixed parts of one kind of finding, for a rule that raises several. */
export type FindingKind = Pick<Finding, 'rule' | 'severity' | 'advice'>;

/** What a rule reports. It needs either `evidence` or `because`. */
export interface Observation {
  /** Overrides the rule's name, for a rule that raises several kinds of finding. */
  readonly rule?: string;
  readonly error?: string;
  readonly severity: Severity;
  /** An object, or the name of an interface. */
  readonly object?: WaylandObject | string;
  /** Defaults to the object's surface. */
  readonly surface?: Surface;
  readonly message: string;
  readonly causes?: readonly string[];
  readonly advice: string;
  readonly picture?: number;
  /** The messages to show. Lazy, because repeats do not need them. */
  readonly evidence?: () => readonly Message[];
  /**
   * The messages that the finding is inferred from, which become its evidence. It is not reported if the record may
   * lack a message since one of them.
   */
  readonly because?: readonly (Message | undefined)[];
  /** For a lasting condition: the count so far. The new message then replaces the old. */
  readonly count?: number;
  /** When it first happened, if that was not just now. */
  readonly timeMs?: number;
  /** The new message replaces the old, and does not count as a repeat. */
  readonly revises?: boolean;
  /** The finding is valid only if no message is missing from the record. Implied by `because`. */
  readonly inferred?: boolean;
}

/** An app creates surfaces with these roles again and again, so a fault that they share is one finding. */
const SHORT_LIVED_ROLES: readonly Role[] = ['xdg_popup', 'cursor', 'drag_icon'];

/** The findings of one client. It outlives the client, and does not keep it alive. */
interface ClientFindings {
  readonly entries: Map<string, Entry>;
  /** Findings that were counted but dropped, so that their repeats are not counted again. */
  readonly droppedKeys: Map<string, Severity>;
  ended: boolean;
}

interface Entry {
  readonly key: string;
  readonly owner: ClientFindings;
  readonly object: WaylandObject | undefined;
  finding: Finding;
  inferred: boolean;
}

/** One finding for each client, rule, error and object; repeats are counted. */
export class FindingStore {
  /** The number of findings that were dropped for lack of room. */
  dropped = 0;
  /** All findings so far, including the dropped ones. */
  readonly totals: Record<Severity, number> = { error: 0, warning: 0, info: 0 };
  /** Oldest first. */
  private readonly entries = new Set<Entry>();
  private readonly byClient = new WeakMap<Client, ClientFindings>();

  /** The most severe first, then by time. */
  list(): Finding[] {
    return Array.from(this.entries, ({ finding }) => finding).sort(
      (a, b) => severityRank(b.severity) - severityRank(a.severity) || a.timeMs - b.timeMs,
    );
  }

  has(client: Client): boolean {
    return (this.byClient.get(client)?.entries.size ?? 0) > 0;
  }

  /** Returns the finding if it is new or has become more severe, even if there is no room to keep it. */
  add(rule: string, client: Client, timeMs: number, observation: Observation): Finding | undefined {
    const { severity, message, advice, error, object: subject, because, causes = [] } = observation;
    if (because?.some((one) => one && !client.coverage.sawAllSince(one.timeMs))) return undefined;
    const object = typeof subject === 'object' ? subject : undefined;
    const name = object ? objectName(object) : (subject as string | undefined);
    const surface = observation.surface ?? (object && client.surfaceOf(object));
    const owner = this.findingsOf(client);
    const shared = `${rule} ${error} ${name}`;
    const own = `${shared} ${surface?.object.ordinal}`;
    // A surface may get a short-lived role after its first finding, which must still be found under its old key.
    const perSurface =
      surface &&
      (observation.count !== undefined ||
        !SHORT_LIVED_ROLES.includes(surface.role) ||
        owner.entries.has(own));
    const key = perSurface ? own : shared;
    const entry = owner.entries.get(key);
    const earlier = entry?.finding;
    const before = earlier?.severity ?? owner.droppedKeys.get(key);
    const moreSevere = before === undefined || severityRank(severity) > severityRank(before);
    if (!entry && !moreSevere) return undefined;
    const count = observation.revises ? earlier?.count : observation.count;
    if (entry && !moreSevere && (count === undefined || severity !== before)) {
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
      message: message + causesText(causes),
      ...(causes.length > 0 && { causes }),
      advice,
      evidence: (observation.evidence?.() ?? inTimeOrder(because ?? [])).map(toEvidence),
      ...(observation.picture !== undefined && { picture: observation.picture }),
      count: count ?? (earlier?.count ?? 0) + 1,
      timeMs: Math.min(earlier?.timeMs ?? Infinity, thousandths(observation.timeMs ?? timeMs)),
    };
    const inferred = observation.inferred ?? because !== undefined;
    if (entry) Object.assign(entry, { finding, inferred });
    else this.place({ key, owner, object, finding, inferred });
    if (!moreSevere) return undefined;
    if (before) this.totals[before]--;
    this.totals[severity]++;
    return finding;
  }

  /** Call when the client has ended. Its findings may then be evicted for newer ones. */
  retire(client: Client): void {
    const owner = this.byClient.get(client);
    if (owner) owner.ended = true;
    owner?.droppedKeys.clear();
  }

  /** Removes the findings that rest on messages which may be missing, or from another connection. */
  retract(client: Client, keep: (finding: Finding, inferred: boolean) => boolean): void {
    for (const entry of this.byClient.get(client)?.entries.values() ?? []) {
      if (keep(entry.finding, entry.inferred)) continue;
      this.remove(entry);
      this.totals[entry.finding.severity]--;
    }
  }

  private findingsOf(client: Client): ClientFindings {
    let owner = this.byClient.get(client);
    if (!owner)
      this.byClient.set(client, (owner = { entries: new Map(), droppedKeys: new Map(), ended: false }));
    owner.ended ||= client.endedMs !== undefined;
    return owner;
  }

  private place(entry: Entry): void {
    const { owner, key } = entry;
    if (owner.droppedKeys.delete(key)) this.dropped--;
    const clientFull = owner.entries.size >= MAX_FINDINGS_PER_CLIENT;
    const full = clientFull || this.entries.size >= MAX_FINDINGS;
    const evicted = full
      ? entryToEvict(clientFull ? owner.entries.values() : this.entries, entry)
      : undefined;
    owner.entries.set(key, entry);
    this.entries.add(entry);
    if (!evicted) return;
    this.remove(evicted);
    this.dropped++;
    const { droppedKeys, ended } = evicted.owner;
    if (!ended) droppedKeys.set(evicted.key, evicted.finding.severity);
    if (droppedKeys.size > MAX_FINDINGS) droppedKeys.delete(droppedKeys.keys().next().value as string);
  }

  private remove(entry: Entry): void {
    entry.owner.entries.delete(entry.key);
    this.entries.delete(entry);
  }
}

/**
 * Evicts, in this order: a finding of an ended client, the least severe, one whose object is destroyed, the oldest.
 * Among equals whose objects are alive, the newcomer is dropped, unless it is an error, which may be why the run ended.
 */
function entryToEvict(entries: Iterable<Entry>, newcomer: Entry): Entry {
  const priority = ({ owner, finding, object }: Entry): number =>
    (owner.ended ? 0 : 8) + 2 * severityRank(finding.severity) + (object?.destroyed ? 0 : 1);
  let evicted = newcomer;
  let least = 9 + 2 * severityRank(newcomer.finding.severity) + Number(newcomer.finding.severity === 'error');
  for (const entry of entries) if (priority(entry) < least) least = priority((evicted = entry));
  return evicted;
}

function severityRank(severity: Severity): number {
  return -SEVERITIES.indexOf(severity);
}

/** Without repeats and without the absent ones. */
export function inTimeOrder(messages: readonly (Message | undefined)[]): Message[] {
  return [...new Set(messages)].filter((one) => one !== undefined).sort((a, b) => a.timeMs - b.timeMs);
}

export function toEvidence(message: Message): EvidenceMessage {
  const text = clip(formatMessage(message), MAX_TEXT_LENGTH);
  return { timeMs: message.timeMs, direction: message.spec.direction, text };
}
