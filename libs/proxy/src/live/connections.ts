import type { Feed } from '@wlhax/core';
import type { RelayRecord } from '../relay/commands';
import { ClientStream } from './client-stream';
import { CompositorWatch } from './compositor-watch';
import type { Gate } from './gate';

/** A compositor that exits closes its clients first, and its listening socket within this time. */
const SHUTDOWN_MS = 150;
/** The client id used to report a lost compositor when no real client can. Real ids count from 1. */
const NO_REAL_CLIENT = 0;

type Close = Extract<RelayRecord, { type: 'close' }>;

/** Follows the relay's records for each connection, and adds to its `close` whether the compositor itself is gone. */
export class LiveConnections {
  readonly streams = new Map<number, ClientStream>();
  /** A connection that the compositor closed. It is held back until it is known whether the compositor is gone. */
  pendingClose: Close | undefined;
  compositorLost = false;
  private readonly watch: CompositorWatch;
  /** By client. */
  private readonly lossesAtOpen = new Map<number, number>();
  /** The pid that sent each client its first event. */
  private readonly servers = new Map<number, number>();
  private lossesSettled = 0;
  /** When a loss was first seen while older connections were still open. */
  private suspectedMs: number | undefined;

  constructor(
    upstreamPath: string,
    private readonly gate: Gate,
  ) {
    this.watch = new CompositorWatch(upstreamPath);
  }

  take(feed: Feed, record: RelayRecord): void {
    const { streams, gate } = this;
    if (record.type === 'server') {
      this.servers.set(record.client, record.pid);
      return this.noteServer(record.client, false);
    }
    if (record.type === 'open') {
      streams.set(record.client, new ClientStream(record.client, feed));
      // The record may be up to one drain old, so a loss that is detected only now may have come after it.
      this.lossesAtOpen.set(record.client, this.watch.losses);
      this.watch.check();
    }
    const stream = 'client' in record ? streams.get(record.client) : undefined;
    if (stream && record.type === 'gate' && record.gated) gate.enter(stream);
    else if (stream && (record.type === 'gate' || record.type === 'close')) gate.leave(stream, record.timeMs);
    if (record.type !== 'close') feed.push(record);
    else if (record.side === 'compositor') this.pendingClose = record;
    else this.close(feed, record);
  }

  /**
   * Feeds the pending close once the compositor is gone, or has had time to exit. Returns whether none is pending now.
   */
  resolveClose(feed: Feed, nowMs: number): boolean {
    const record = this.pendingClose;
    if (!record) return true;
    this.noteServer(record.client, true);
    const losses = this.watch.check();
    const gone = losses > (this.lossesAtOpen.get(record.client) ?? losses);
    if (!gone && nowMs < record.timeMs + SHUTDOWN_MS) return false;
    this.pendingClose = undefined;
    // An incomplete client gets no findings, so the loss must then be reported separately.
    if (gone && feed.model.open.get(record.client)?.complete) this.settle(true);
    this.close(feed, gone ? { ...record, compositorGone: true } : record);
    return true;
  }

  /**
   * Reports a loss that no client's close has shown. A compositor that still serves a client is not gone, even if its
   * socket file is.
   */
  reportUnseenLoss(feed: Feed, timeMs: number): void {
    const losses = this.watch.check();
    if (losses === this.lossesSettled) return;
    if ([...this.lossesAtOpen.values()].some((atOpen) => atOpen < losses)) {
      if (timeMs - (this.suspectedMs ??= timeMs) > SHUTDOWN_MS) this.settle(false);
      return;
    }
    this.settle(true);
    const client = NO_REAL_CLIENT;
    feed.push({ type: 'open', timeMs, client, process: 'compositor' });
    const reason = 'the compositor is gone';
    feed.push({ type: 'close', timeMs, client, side: 'compositor', reason, compositorGone: true });
  }

  /** If a loss has been counted since the client connected, that was its server, which must not be watched again. */
  private noteServer(client: number, closed: boolean): void {
    if (this.watch.check() === this.lossesAtOpen.get(client))
      this.watch.servedBy(this.servers.get(client) ?? 0, closed);
  }

  private settle(lost: boolean): void {
    this.compositorLost ||= lost;
    this.lossesSettled = this.watch.losses;
    this.suspectedMs = undefined;
  }

  private close(feed: Feed, record: Close): void {
    const cutShort = this.streams.get(record.client)?.cutShort === record.side;
    this.streams.delete(record.client);
    this.lossesAtOpen.delete(record.client);
    this.servers.delete(record.client);
    feed.push(cutShort ? { ...record, reason: `${record.reason} in the middle of a message` } : record);
  }
}
