import type { Message, WaylandObject } from '@wlhax/wire';
import type { Client } from '../state/client';
import type { Command } from '../state/command';
import type { Simulated, StateEvent } from '../state/events';
import type { TimingEvent } from '../timing';
import type { Observation } from './finding-store';
import type { Tracker } from '../state/tracker';

export type ReportFinding = (client: Client, observation: Observation) => void;

export interface RuleHandlers {
  /** These run before the state's trackers, so they see the state as it was before the message. */
  readonly trackers?: readonly Tracker[];
  /** Called for every message, before `trackers`. This is the hottest path in the model. */
  message?(message: Message, client: Client): void;
  /** Called for an object whose creation was not seen. The message that names it comes next. */
  adopted?(object: WaylandObject, client: Client): void;
  event?(event: StateEvent | TimingEvent): void;
  /** Called when the connection or its record has ended, while its objects still exist. */
  closing?(client: Client, timeMs: number): void;
  /** Called about once a second. */
  tick?(client: Client, timeMs: number): void;
}

/** What a rule may know besides its clients. The lists grow as the run goes on. */
export interface RunFacts {
  readonly commands: readonly Command[];
  readonly simulated: readonly Simulated[];
  readonly pictures: { readonly frames: { readonly read: number } };
}

export interface FindingRule {
  readonly name: string;
  /** Called once for each model, so a rule may keep state in the closure. */
  create(report: ReportFinding, run: RunFacts): RuleHandlers;
}

const EVIDENCE_LENGTH = 10;

/** Evidence: the last messages that were sent to one of the objects, or that name one. */
export function messagesAbout(client: Client, ...objects: (WaylandObject | undefined)[]): () => Message[] {
  const concerns = (value: unknown): boolean =>
    value !== undefined && objects.includes(value as WaylandObject);
  return () =>
    client.recentMessages(
      EVIDENCE_LENGTH,
      ({ object, args }) => concerns(object) || Object.values(args).some(concerns),
    );
}

/** Evidence: the last messages that created an object of the interface. */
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

/** Caches the last lookup, for the hot path. The cache keeps its key alive, so create one for each model. */
export function cacheLast<Key extends object, State>(lookUp: (key: Key) => State): (key: Key) => State {
  const last: { key?: Key; state?: State } = {};
  return (key) => {
    if (key !== last.key) {
      last.key = key;
      last.state = lookUp(key);
    }
    return last.state as State;
  };
}
