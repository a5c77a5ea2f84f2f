import type { Client, Model } from '@wlhax/model';
import type { PixelMode } from '@wlhax/pixels';
import type { SessionClock } from '@wlhax/sys';
import type { ProbeOutput, ProbeThread } from './probe-thread';
import type { ProcessRef } from './process-tree';

export interface ProbeOptions {
  readonly probes: boolean;
  readonly profile: boolean;
  /** Without it, no buffer can be read. */
  readonly pixelMode?: PixelMode;
}

/** What a run provides to its probes. */
export interface ProbeRun {
  readonly clock: SessionClock;
  /** Adds a `note` record. */
  note(text: string): void;
  /** Asks the main thread to collect the records soon, even if there is no traffic. */
  wake(): void;
}

/** The processes at the two ends of a connection. An end in another pid namespace is undefined. */
export type ConnectionEnds = Readonly<Record<'app' | 'compositor', ProcessRef | undefined>>;

export interface ProbeHost extends ProbeRun, ProbeOptions {
  /** Adds a `note` record, once for each text. */
  note(text: string): void;
  /** Records are merged with the traffic by their times. */
  record(record: ProbeOutput): void;
  /** Returns the same object for as long as the ends stay the same. */
  endsOf(client: Client): ConnectionEnds;
  /** Prepares a thread, which runs `NAME.entry.ts` once it is started. Its records are collected like the others. */
  thread<Order>(name: string): ProbeThread<Order>;
}

/** Learns from Linux what the messages cannot show. These methods are called on the main thread. */
export interface Probe<Shared = unknown> {
  /** Cloned for the probe's part in the relay thread. */
  readonly shared?: Shared;
  /** Called for each record from its thread, before the model gets it. */
  onRecord?(record: ProbeOutput): void;
  /** Called after each drain, when the model is up to date. */
  review(model: Model): void;
  /** Whether it needs its next review in less than a second. */
  needsFrequentReview?(model: Model): boolean;
  /** Called after its thread has ended, because the relay has ended or the probe has failed. */
  stop(failed: boolean): void | Promise<void>;
}

export interface WatchedLink {
  /** The client's number in the session. */
  readonly id: number;
  readonly clientFd: number;
  readonly compositorFd: number;
}

/** A probe's part in the relay thread. It must not block, parse messages or throw. */
export interface LinkWatcher {
  /** Called once both sockets are connected. */
  opened(link: WatchedLink): void;
  /**
   * Called after one read was forwarded or queued.
   * @param fds The first `fdCount` came with the read, and may be closed after this call.
   */
  forwarded(
    link: WatchedLink,
    fromClient: boolean,
    timeMs: number,
    length: number,
    fds: Int32Array,
    fdCount: number,
  ): void;
  /** Called before the sockets are closed. */
  closed(link: WatchedLink): void;
}

/** What each probe's folder exports. */
export interface ProbeDefinition<Shared = unknown> {
  /** Used in notes. */
  readonly name: string;
  /** Undefined if the probe is not wanted, or cannot work here. */
  start(host: ProbeHost): Probe<Shared> | undefined;
  watch?(shared: Shared): LinkWatcher;
}
