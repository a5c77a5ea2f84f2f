import {
  clip,
  formatMessage,
  objectName,
  type Direction,
  type Message,
  type WaylandObject,
} from '@wlhax/wire';
import type { Client } from '../state/client';
import { MAX_FINDINGS, MAX_FINDINGS_PER_CLIENT, MAX_TEXT_LENGTH } from '../limits';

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
  /** Of a violation: the protocol's own name for it, such as `wl_surface.invalid_scale`. */
  readonly error?: string;
  /** One sentence, with the numbers. */
  readonly message: string;
  /** What to look at next. */
  readonly advice: string;
  readonly evidence: readonly Evidence[];
  readonly count: number;
  /** When it was first seen. */
  readonly timeMs: number;
}

export interface Observation {
  /** Where one set of checks serves several rules. */
  readonly rule?: string;
  readonly error?: string;
  readonly severity: Severity;
  /** An object, or the name of an interface. */
  readonly object?: WaylandObject | string;
  readonly message: string;
  readonly advice: string;
  /** Lazy, because repeats do not need it. */
  readonly evidence: () => readonly Message[];
  /** For a condition that lasts: the count so far. The new sentence then replaces the old. */
  readonly count?: number;
  /** When it happened, if that was not just now. */
  readonly timeMs?: number;
  /** The new sentence replaces the old, and is no repeat. */
  readonly revises?: boolean;
  /** It holds only if no message went unseen. */
  readonly inferred?: boolean;
}

/** One finding for each client, rule, error and object; repeats are counted. */
export class Findings {
  /** Observations that found no room. */
  dropped = 0;
  private readonly byClient = new Map<number, Map<string, Finding>>();
  private readonly inferred = new WeakSet<readonly Evidence[]>();
  private total = 0;

  /** The gravest first, then by time. */
  list(): Finding[] {
    return [...this.byClient.values()]
      .flatMap((findings) => [...findings.values()])
      .sort((a, b) => gravity(b.severity) - gravity(a.severity) || a.timeMs - b.timeMs);
  }

  has(client: Client): boolean {
    return this.byClient.has(client.id);
  }

  /** Returns the finding if it is new, or has become graver. */
  add(rule: string, client: Client, timeMs: number, observation: Observation): Finding | undefined {
    const { severity, message, advice, error } = observation;
    const object =
      typeof observation.object === 'object' ? objectName(observation.object) : observation.object;
    const key = `${rule} ${error} ${object}`;
    const findings = this.byClient.get(client.id) ?? new Map<string, Finding>();
    const earlier = findings.get(key);
    const count = observation.revises ? earlier?.count : observation.count;
    if (!earlier && !this.makeRoom(findings, severity)) {
      this.dropped++;
      return undefined;
    }
    if (earlier && (count === undefined || gravity(severity) < gravity(earlier.severity))) {
      findings.set(key, { ...earlier, count: count ?? earlier.count + 1 });
      return undefined;
    }
    const finding: Finding = {
      rule,
      severity,
      client: client.id,
      app: client.app,
      object,
      ...(error && { error }),
      message,
      advice,
      evidence: observation.evidence().map(toEvidence),
      count: count ?? 1,
      timeMs: earlier?.timeMs ?? observation.timeMs ?? timeMs,
    };
    this.byClient.set(client.id, findings.set(key, finding));
    if (observation.inferred) this.inferred.add(finding.evidence);
    if (!earlier) this.total++;
    return earlier?.severity === severity ? undefined : finding;
  }

  /** Takes back what rests on traffic that may have been another connection's. */
  retract(client: Client, keep: (finding: Finding) => boolean): void {
    for (const [key, finding] of this.byClient.get(client.id) ?? [])
      if (!keep(finding)) this.remove(client.id, key);
  }

  /** Takes back what holds only if no message went unseen. A finding's evidence stays the same as it is counted. */
  retractInferred(client: Client): void {
    this.retract(client, ({ evidence }) => !this.inferred.has(evidence));
  }

  /** When full, an error takes the place of something less grave. */
  private makeRoom(ofClient: Map<string, Finding>, severity: Severity): boolean {
    const clientFull = ofClient.size >= MAX_FINDINGS_PER_CLIENT;
    if (!clientFull && this.total < MAX_FINDINGS) return true;
    if (severity !== 'error') return false;
    for (const findings of clientFull ? [ofClient] : this.byClient.values()) {
      for (const [key, finding] of findings) {
        if (finding.severity === 'error') continue;
        this.remove(finding.client, key);
        this.dropped++;
        return true;
      }
    }
    return false;
  }

  private remove(clientId: number, key: string): void {
    const findings = this.byClient.get(clientId);
    findings?.delete(key);
    if (findings?.size === 0) this.byClient.delete(clientId);
    this.total--;
  }
}

function gravity(severity: Severity): number {
  return -SEVERITIES.indexOf(severity);
}

function toEvidence(message: Message): Evidence {
  const text = clip(formatMessage(message), MAX_TEXT_LENGTH);
  return { timeMs: message.timeMs, direction: message.spec.direction, text };
}
