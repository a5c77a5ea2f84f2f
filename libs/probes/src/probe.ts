import type { Client, Model, ProbeRecord } from '@wlhax/model';
import type { Shape } from '../capture/checks';
import type { SessionClock } from '../sys/clock';
import type { Kin } from './family';
import type { ProbeThread } from './probe-thread';

export interface ProbeOptions {
  readonly probes: boolean;
  readonly profile: boolean;
}

/** What a run gives its probes. */
export interface ProbeRun {
  readonly clock: SessionClock;
  /** Becomes a record. */
  note(text: string): void;
  /** Asks for the records to be taken soon, also if there is no traffic. */
  wake(): void;
}

/** The processes at the two ends of a connection. An end in another pid namespace is undefined. */
export type Ends = Readonly<Record<'app' | 'compositor', Kin | undefined>>;

export interface ProbeHost extends ProbeRun, ProbeOptions {
  /** Says each thing once. */
  note(text: string): void;
  /** Records are merged with the traffic by their times. */
  record(record: ProbeRecord): void;
  /** The same object for as long as it holds. */
  endsOf(client: Client): Ends;
  /** Prepares a thread, which runs `NAME.entry.ts` once it is started. Its records are taken like the others. */
  thread<Order>(name: string): ProbeThread<Order>;
}

/** Learns from Linux what the wire cannot tell. These calls come on the main thread. */
export interface Probe<Shared = unknown> {
  /** Is cloned for the relay thread. */
  readonly shared?: Shared;
  /** Each record of its thread, before the model gets it. */
  heard?(record: ProbeRecord): void;
  /** After each drain, when the model is up to date. */
  review(model: Model): void;
  /** It wants its next review sooner than in a second. */
  impatient?(model: Model): boolean;
  /** Its thread has ended, because the relay has or because the probe failed. */
  stop(failed: boolean): void | Promise<void>;
}

export interface WatchedLink {
  /** The client's number in the session. */
  readonly id: number;
  readonly clientFd: number;
  readonly compositorFd: number;
}

/** A probe's half in the relay thread. It must not block, parse or throw. */
export interface LinkWatcher {
  /** Both sockets are connected. */
  opened(link: WatchedLink): void;
  /**
   * One read was sent on, or queued.
   * @param fds The first `fdCount` came with it, and may be closed after this call.
   */
  forwarded(
    link: WatchedLink,
    fromClient: boolean,
    timeMs: number,
    length: number,
    fds: Int32Array,
    fdCount: number,
  ): void;
  /** Before its sockets are closed. */
  closed(link: WatchedLink): void;
}

/** What each probe's file exports. */
export interface ProbeKind<Shared = unknown> {
  /** For notes. */
  readonly name: string;
  /** Of its records in a capture, by their type. */
  readonly shapes: Readonly<Record<string, Shape>>;
  /** Undefined if the probe is not wanted, or cannot work here. */
  start(host: ProbeHost): Probe<Shared> | undefined;
  watch?(shared: Shared): LinkWatcher;
}
