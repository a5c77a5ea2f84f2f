import type { Model, ProbeRecord } from '@wlhax/model';
import type { SessionClock } from '../sys/clock';

export interface ProbeHost {
  readonly clock: SessionClock;
  readonly upstreamPath: string;
  /** Becomes a record. */
  note(text: string): void;
  /** Asks for `take` to be called soon, also if there is no traffic. */
  wake(): void;
}

/** Learns from Linux what the wire cannot tell. These calls come on the main thread. */
export interface Probe {
  /** Before each drain of the ring. The records are merged with the traffic by their times. */
  take(): readonly ProbeRecord[];
  /** After each drain, when the model is up to date. */
  review(model: Model): void;
  /** The relay has ended. `take` is called once more. */
  stop(): Promise<void>;
}

export interface WatchedLink {
  /** The client's number in the session. */
  readonly id: number;
  readonly pid: number | undefined;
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
export interface ProbeKind<Shared> {
  /** `shared` is cloned for the relay thread. Undefined if the probe cannot work here. */
  start(host: ProbeHost): { readonly probe: Probe; readonly shared: Shared } | undefined;
  watch?(shared: Shared): LinkWatcher;
}
