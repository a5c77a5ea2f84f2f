import { MAX_OBJECTS_PER_CLIENT, type Client, type Model } from '@wlhax/model';
import { Decoder, type Catalog, type DecoderOptions, type Message } from '@wlhax/wire';
import { MAX_OPEN_CLIENTS, type FrontendRecord, type MessagesRecord, type SessionRecord } from './records';
import type { SinkSet } from './sink-set';
import type { Feed } from './source';

/** These findings depend on one line of a log, so they are valid whichever connection it belongs to. */
const SINGLE_LINE_RULES = ['protocol-error', 'error-line', 'missing-listener', 'cut-off'];

interface Connection {
  readonly client: Client;
  /** Undefined once its traffic is only counted, not decoded. */
  decoder: Decoder | undefined;
  /** For wlhax's own messages, which have their own objects. */
  ownDecoder?: Decoder;
}

/** Passes records through the decoder to the model and the sinks. */
export class Pipeline implements Feed {
  private readonly connections = new Map<number, Connection>();
  /** Inserted records that wait for the traffic before them, oldest first. */
  private readonly inserted: FrontendRecord[] = [];

  constructor(
    readonly catalog: Catalog,
    readonly model: Model,
    private readonly sinks: SinkSet,
    private readonly options: DecoderOptions,
    private readonly onNote: (text: string) => void,
  ) {}

  decoderOf(client: number): Decoder | undefined {
    return this.connections.get(client)?.decoder;
  }

  ready(): Promise<unknown> | undefined {
    return this.sinks.ready();
  }

  push(record: SessionRecord): void {
    if (this.inserted.length > 0) this.takeInserted(record.timeMs);
    this.take(record);
  }

  /** Inserts a record among those of the source, by its time. */
  insert(record: FrontendRecord): void {
    const { inserted } = this;
    inserted.splice(inserted.findLastIndex(({ timeMs }) => timeMs <= record.timeMs) + 1, 0, record);
    this.takeInserted(this.model.timeMs);
  }

  /** Closes the connections that the source left open. */
  finish(): void {
    this.takeInserted(Infinity);
    const { timeMs } = this.model;
    for (const client of this.connections.keys()) {
      this.push({ type: 'close', timeMs, client, side: 'unknown', reason: 'still open at the end' });
    }
    this.push({ type: 'end', timeMs });
  }

  private takeInserted(untilMs: number): void {
    const { inserted } = this;
    while (inserted.length > 0 && inserted[0].timeMs <= untilMs)
      this.take(inserted.shift() as FrontendRecord);
  }

  private take(record: SessionRecord): void {
    const { model, sinks } = this;
    model.advance(record.timeMs);
    if (record.type === 'messages') return record.own ? this.ownMessages(record) : this.messages(record);
    if (record.type === 'text') return this.text(record);
    sinks.record(record);
    switch (record.type) {
      case 'open':
        return this.open(record);
      case 'tick':
        model.timing.clocks = record.clocks ?? model.timing.clocks;
        return model.tick(record.timeMs);
      case 'note':
        return this.onNote(record.text);
      case 'launch':
        return model.launch(record, new Decoder(this.catalog).objects, record.timeMs);
      case 'exit': {
        const { command, status, signal, failure, byWlhax, hints, timeMs } = record;
        return model.exit(command, { status, signal, failure, byWlhax, hints }, timeMs);
      }
      case 'simulate':
        return model.simulate(record);
      case 'step':
        return model.steps.take(record);
      case 'pixels':
        return model.pixels(record);
      case 'picture':
        return model.pictures.add(record);
      case 'query':
        return model.timing.evidence.queried.set(record.running, record.timeMs);
      case 'stall':
      case 'threads':
      case 'fence':
      case 'stacks':
        return model.timing.add(record);
      case 'end':
        return;
      default:
        return this.update(record);
    }
  }

  private open({
    client: id,
    timeMs,
    pid,
    process,
    excerpt,
    loggedBy,
    untimed,
  }: Extract<SessionRecord, { type: 'open' }>): void {
    if (this.connections.has(id) || this.connections.size >= MAX_OPEN_CLIENTS) return;
    const decoder = new Decoder(this.catalog, this.options);
    const client = this.model.connect(
      { id, pid, process, excerpt, loggedBy, untimed },
      decoder.objects,
      timeMs,
    );
    this.connections.set(id, { client, decoder });
  }

  private update(record: Extract<SessionRecord, { client: number }>): void {
    const { model } = this;
    const connection = this.connections.get(record.client);
    if (!connection) return;
    const { client, decoder } = connection;
    switch (record.type) {
      case 'close':
        this.connections.delete(client.id);
        return model.disconnect(
          client,
          { side: record.side, reason: record.reason, compositorGone: record.compositorGone },
          record.timeMs,
        );
      case 'skipped':
        model.unobservedBytes += record.bytes;
        model.markIncomplete(client, record.reason);
        // Objects may now be created unseen, and one of them may be a keyboard.
        client.objects.hasUnknownInputInterface = true;
        return record.direction ? undefined : this.stopDecoding(connection);
      case 'backlog':
        return model.setBacklog(client, record.bytes, record.timeMs);
      case 'gate':
        return client.coverage.setGated(record.gated, record.timeMs);
      case 'sandbox':
        client.sandboxFollowed = true;
        return;
      case 'adopt':
        if (decoder && decoder.objects.size <= MAX_OBJECTS_PER_CLIENT)
          decoder.objects.adopt(record.id, record.interface);
        return;
      case 'gap':
        return model.gap(client);
      case 'complaint':
        return model.reportedError(client, record.text, record.certain);
      case 'cut':
        return client.cut(record.timeMs);
      case 'doubt':
        model.findings.retract(client, ({ rule }) => SINGLE_LINE_RULES.includes(rule));
        return model.markIncomplete(client, record.reason);
      default:
    }
  }

  /** The hot loop. */
  private messages(record: MessagesRecord): void {
    const connection = this.connections.get(record.client);
    if (!connection) return;
    const { client, decoder } = connection;
    const { direction, timeMs, view, start, end } = record;
    let at = start;
    let count = 0;
    if (decoder) {
      for (let going = true; going && at < end; count++) {
        const message = decoder.decode(direction, timeMs, view, at);
        at += message.bytes;
        going = this.deliver(message, client);
      }
      const traffic = client.traffic[direction];
      traffic.messages += count;
      traffic.bytes += at - start;
      traffic.fds += record.fds;
      // Only what was decoded has been masked, so only that may be recorded.
      this.sinks.record(at === end ? record : { ...record, end: at });
      if (client.overLimit) this.stopDecoding(connection);
    }
    if (at < end)
      this.push({
        type: 'skipped',
        timeMs,
        client: client.id,
        bytes: end - at,
        reason: client.incomplete ?? '',
      });
  }

  private ownMessages(record: MessagesRecord): void {
    const connection = this.connections.get(record.client);
    if (!connection?.decoder) return;
    const { client } = connection;
    const decoder = (connection.ownDecoder ??= new Decoder(this.catalog, this.options, client.objects));
    if (decoder.objects.size > MAX_OBJECTS_PER_CLIENT) return;
    for (let at = record.start; at < record.end;) {
      const message = decoder.decode(record.direction, record.timeMs, record.view, at);
      at += message.bytes;
      if (this.sinks.wantsMessages) this.sinks.message(message, client);
      this.model.applyOwn(client, message);
    }
    this.sinks.record(record);
  }

  private text(record: Extract<SessionRecord, { type: 'text' }>): void {
    const connection = this.connections.get(record.client);
    if (!connection?.decoder) return;
    const { direction, timeMs, id, name, text } = record;
    const message = connection.decoder.undecoded(direction, timeMs, id, name, text);
    connection.client.traffic[direction].messages++;
    this.sinks.record({ ...record, text: message.args.raw as string });
    if (!this.deliver(message, connection.client)) this.stopDecoding(connection);
  }

  /** Returns false once the client has exceeded a limit. */
  private deliver(message: Message, client: Client): boolean {
    if (this.sinks.wantsMessages) this.sinks.message(message, client);
    this.model.apply(client, message);
    return !client.overLimit;
  }

  private stopDecoding(connection: Connection): void {
    if (connection.decoder) this.model.release(connection.client);
    connection.decoder = connection.ownDecoder = undefined;
  }
}
