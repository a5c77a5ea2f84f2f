import { enumName, objectName, printable, type Message, type WaylandObject } from '@wlhax/wire';
import type { Tracker } from '../../state/tracker';
import type { RuleHandlers } from '../rule';

/** `error` is qualified, as in `wl_surface.invalid_scale`. Some compositors post one of the `others` instead. */
export type ViolationKind = readonly [rule: string, error: string, advice: string, ...others: string[]];

export interface SupportingMessages {
  /**
   * The earlier messages that make the request wrong. Absent if the request alone proves the violation. If the fault is
   * that something was not sent, include the message since which it was due.
   */
  readonly because?: readonly (Message | undefined)[];
  /**
   * What would have made the request legal: a request to this interface, or an `event`. A filtered log may lack those.
   */
  readonly excusedBy?: string;
  /** The messages or the protocol's text leave room for doubt, so report it only if the compositor raises the error. */
  readonly unsure?: boolean;
  /**
   * An excerpt almost proves it, so report it as likely. With `unsure`, even the compositor's error only makes it a
   * likely cause.
   */
  readonly likely?: boolean;
  /** Whether it can still be the cause of an error. By default it can for as long as it is recent. */
  stillApplies?(): boolean;
  /**
   * Every compositor raises an error for this. So a log that continues without one must lack the lines that make it
   * legal.
   */
  readonly fatal?: boolean;
  readonly severity?: 'error' | 'warning';
  /** The offending request, if that is not the current message. */
  readonly request?: Message;
  /** Defaults to the request's target. */
  readonly object?: WaylandObject;
}

/** Reports that the current message breaks the protocol. `fault` is a sentence without its full stop. */
export type ReportViolation = (fault: string, support?: SupportingMessages) => void;

export interface ProtocolChecks {
  readonly kinds: readonly ViolationKind[];
  checks(reporterFor: (kind: ViolationKind) => ReportViolation): RuleHandlers;
}

/**
 * Declares the violations of one protocol, and the checks that find them. The kinds are listed up front, so that a
 * compositor's error can be matched with the violation that caused it.
 */
export function protocolChecks<Name extends string>(
  kinds: Readonly<Record<Name, ViolationKind>>,
  checks: (violation: Readonly<Record<Name, ReportViolation>>) => Tracker[] | RuleHandlers,
): ProtocolChecks {
  return {
    kinds: Object.values(kinds),
    checks(reporterFor) {
      const entries = Object.entries<ViolationKind>(kinds).map(([name, kind]) => [name, reporterFor(kind)]);
      const made = checks(Object.fromEntries(entries) as Record<Name, ReportViolation>);
      return Array.isArray(made) ? { trackers: made } : made;
    },
  };
}

/** `wl_surface#3.commit`. */
export function callName({ object, spec }: Message): string {
  return `${objectName(object)}.${printable(spec.name)}`;
}

/** False once the object is destroyed. A `delete_id` shows that even if a log lacks the request. */
export function alive(object: WaylandObject | null | undefined): boolean {
  return object ? !object.destroyed && !object.deleted : false;
}

/** The object that a message created. */
export function createdBy({ spec, args }: Message): WaylandObject {
  return args[spec.args.find(({ type }) => type === 'new_id')?.name ?? ''] as WaylandObject;
}

/** Whether the catalog's enum for the argument lacks its value. */
export function outsideEnum({ spec, args }: Message, argName: string): boolean {
  const names = spec.args.find(({ name }) => name === argName)?.names;
  const value = args[argName] as number;
  if (!names) return false;
  if (!names.bitfield) return enumName(names, value) === undefined;
  return names.entries.reduce((rest, [, bits]) => rest & ~bits, value) !== 0;
}

export function severalBits(value: number): boolean {
  return (value & (value - 1)) !== 0;
}
