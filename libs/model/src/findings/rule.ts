import type { Message, WaylandObject } from '@wlhax/wire';
import type { Client } from '../state/client';
import type { Command } from '../state/command';
import type { Simulated, StateEvent } from '../state/events';
import type { TimingEvent } from '../timing';
import type { Observation } from './findings';
import type { Tracker } from '../state/tracker';

export type Report = (client: Client, observation: Observation) => void;

export interface Checks {
  /** These run before the trackers, so they see the state as it was before the message. */
  readonly watch?: readonly Tracker[];
  /** Every message, before `watch`. This is the hottest path there is. */
  message?(message: Message, client: Client): void;
  /** An object whose creation was not seen; the message that names it comes next. */
  adopted?(object: WaylandObject, client: Client): void;
  event?(event: StateEvent | TimingEvent): void;
  /** The connection or its record has ended, and its objects are still there. */
  closing?(client: Client, timeMs: number): void;
  /** About once a second. */
  tick?(client: Client, timeMs: number): void;
}

/** What a rule may know besides its clients. The lists grow as the run goes on. */
export interface RunFacts {
  readonly commands: readonly Command[];
  readonly simulated: readonly Simulated[];
}

export interface Rule {
  readonly name: string;
  /** Called once for each model, so a rule may keep state in the closure. */
  checks(report: Report, run: RunFacts): Checks;
}

const EVIDENCE_LENGTH = 10;

/** Evidence: the last messages that were sent to, or name, one of the objects. */
export function about(client: Client, ...objects: (WaylandObject | undefined)[]): () => Message[] {
  const concerns = (value: unknown): boolean =>
    value !== undefined && objects.includes(value as WaylandObject);
  return () =>
    client.recentMessages(
      EVIDENCE_LENGTH,
      ({ object, args }) => concerns(object) || Object.values(args).some(concerns),
    );
}

/** Evidence: the last messages that made an object of the interface. */
export function creationsOf(client: Client, interfaceName: string): () => Message[] {
  const creates = ({ spec, args }: Message): boolean =>
    spec.args.some(
      ({ name, type }) => type === 'new_id' && (args[name] as WaylandObject).interface === interfaceName,
    );
  return () => client.recentMessages(EVIDENCE_LENGTH / 2, creates);
}

/** State that a rule keeps for each client, surface or object, for as long as that lives. */
export function stateFor<Key extends object, State>(make: (key: Key) => State): (key: Key) => State {
  const states = new WeakMap<Key, State>();
  return (key) => {
    let state = states.get(key);
    if (state === undefined) states.set(key, (state = make(key)));
    return state;
  };
}

/** Spares the hot path the lookup while the key stays the same. It keeps that key alive, so make one for each model. */
export function lastOf<Key extends object, State>(lookUp: (key: Key) => State): (key: Key) => State {
  const last: { key?: Key; state?: State } = {};
  return (key) => {
    if (key !== last.key) {
      last.key = key;
      last.state = lookUp(key);
    }
    return last.state as State;
  };
}
