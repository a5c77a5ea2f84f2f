import { enumName, objectName, printable, type Message, type WaylandObject } from '@wlhax/wire';
import type { Tracker } from '../../state/tracker';
import type { Checks } from '../rule';

/** The protocol's error is qualified, as in `wl_surface.invalid_scale`. Compositors also use the `others`. */
export type Kind = readonly [rule: string, error: string, advice: string, ...others: string[]];

export interface Grounds {
  /**
   * The earlier messages that make the request wrong; without any, it proves that alone. Where the fault is
   * that something was not sent, they include the message since which it was due.
   */
  readonly because?: readonly (Message | undefined)[];
  /** What would have excused it: a request to this interface, or an `event`. A filtered log may lack those. */
  readonly unless?: string;
  /** The wire or the protocol's text leaves room for doubt: it is reported only if the compositor agrees. */
  readonly unsure?: boolean;
  /** An excerpt nearly decides it, so it is given as likely. With `unsure`: even the compositor's error only makes it a likely cause. */
  readonly likely?: boolean;
  /** Whether it can still be what an error answers. By default, for as long as it is recent. */
  stands?(): boolean;
  /** No compositor lets this pass, so a log that goes on without an error lacks the lines that excuse it. */
  readonly fatal?: boolean;
  readonly severity?: 'error' | 'warning';
  /** The offending one, where that came before the message that is being judged. */
  readonly request?: Message;
  /** By default, the request's own. */
  readonly object?: WaylandObject;
}

/** Accuses the message that is being judged. The fault is a sentence without its full stop. */
export type Accuse = (fault: string, grounds?: Grounds) => void;

export interface Protocol {
  readonly kinds: readonly Kind[];
  checks(accuser: (kind: Kind) => Accuse): Checks;
}

/** The ways to break one protocol, and the checks that find them. */
export function protocol<Name extends string>(
  kinds: Readonly<Record<Name, Kind>>,
  checks: (broke: Readonly<Record<Name, Accuse>>) => Tracker[] | Checks,
): Protocol {
  return {
    kinds: Object.values(kinds),
    checks(accuser) {
      const entries = Object.entries<Kind>(kinds).map(([name, kind]) => [name, accuser(kind)]);
      const made = checks(Object.fromEntries(entries) as Record<Name, Accuse>);
      return Array.isArray(made) ? { watch: made } : made;
    },
  };
}

/** `wl_surface#3.commit`. */
export function call({ object, spec }: Message): string {
  return `${objectName(object)}.${printable(spec.name)}`;
}

/** A `delete_id` shows that an object has ended even where a log lacks the request. */
export function alive(object: WaylandObject | null | undefined): boolean {
  return object ? !object.destroyed && !object.deleted : false;
}

/** The object that a message made. */
export function madeBy({ spec, args }: Message): WaylandObject {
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
