import type { RelayRecord } from '../relay/commands';
import type { Feed } from '../source';
import { ClientStream } from './client-stream';
import { CompositorWatch } from './compositor-watch';
import type { Gate } from './gate';

/** A compositor that ends closes its clients first, and its listening socket within this time. */
const SHUTDOWN_MS = 150;
/** Stands for wlhax's own look at the compositor, when no client can show its loss. Real ones count from 1. */
const OWN_LOOK = 0;

type Close = Extract<RelayRecord, { type: 'close' }>;

/** Follows the relay's news of each connection, and adds to its end what the relay cannot know. */
export class Connections {
  readonly streams = new Map<number, ClientStream>();
  /** The compositor closed this one, and may turn out to be gone. */
  undecided: Close | undefined;
  compositorLost = false;
  private readonly watch: CompositorWatch;
  /** By client. */
  private readonly lossesAtOpen = new Map<number, number>();
  /** The pid that sent each client its first event. */
  private readonly servers = new Map<number, number>();
  private lossesSettled = 0;
  /** When a loss was first seen while older connections were still open. */
  private doubtedMs: number | undefined;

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
      return this.meetServer(record.client, false);
    }
    if (record.type === 'open') {
      streams.set(record.client, new ClientStream(record.client, feed));
      // The record is up to a batch old, so a loss that shows only now may have come after it.
      this.lossesAtOpen.set(record.client, this.watch.losses);
      this.watch.look();
    }
    const stream = 'client' in record ? streams.get(record.client) : undefined;
    if (stream && record.type === 'gate' && record.gated) gate.enter(stream);
    else if (stream && (record.type === 'gate' || record.type === 'close')) gate.leave(stream, record.timeMs);
    if (record.type !== 'close') feed.push(record);
    else if (record.side === 'compositor') this.undecided = record;
    else this.close(feed, record);
  }

  /** Feeds the undecided close, if the compositor is gone or has had its time to go. Returns whether it did. */
  decide(feed: Feed, nowMs: number): boolean {
    const record = this.undecided;
    if (!record) return true;
    this.meetServer(record.client, true);
    const losses = this.watch.look();
    const gone = losses > (this.lossesAtOpen.get(record.client) ?? losses);
    if (!gone && nowMs < record.timeMs + SHUTDOWN_MS) return false;
    this.undecided = undefined;
    // An incomplete client gets no findings, so the loss must then be reported apart from it.
    if (gone && feed.model.open.get(record.client)?.complete) this.settle(true);
    this.close(feed, gone ? { ...record, compositorGone: true } : record);
    return true;
  }

  /** A compositor that still serves a client is not gone, whatever became of its socket's file. */
  reportUnseenLoss(feed: Feed, timeMs: number): void {
    const losses = this.watch.look();
    if (losses === this.lossesSettled) return;
    if ([...this.lossesAtOpen.values()].some((atOpen) => atOpen < losses)) {
      if (timeMs - (this.doubtedMs ??= timeMs) > SHUTDOWN_MS) this.settle(false);
      return;
    }
    this.settle(true);
    const client = OWN_LOOK;
    feed.push({ type: 'open', timeMs, client, process: 'compositor' });
    const reason = 'the compositor is gone';
    feed.push({ type: 'close', timeMs, client, side: 'compositor', reason, compositorGone: true });
  }

  /** A loss that has been counted since the client came was that of its server. */
  private meetServer(client: number, closed: boolean): void {
    if (this.watch.look() === this.lossesAtOpen.get(client))
      this.watch.servedBy(this.servers.get(client) ?? 0, closed);
  }

  private settle(lost: boolean): void {
    this.compositorLost ||= lost;
    this.lossesSettled = this.watch.losses;
    this.doubtedMs = undefined;
  }

  private close(feed: Feed, record: Close): void {
    const cutShort = this.streams.get(record.client)?.cutShort === record.side;
    this.streams.delete(record.client);
    this.lossesAtOpen.delete(record.client);
    this.servers.delete(record.client);
    feed.push(cutShort ? { ...record, reason: `${record.reason} in the middle of a message` } : record);
  }
}
