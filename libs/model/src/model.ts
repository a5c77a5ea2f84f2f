import { formatMessage, printable, type Message, type ObjectTable } from '@wlhax/wire';
import { Client, type ClientInfo, type Ending } from './state/client';
import { NO_CLIENT, type Command, type CommandExit, type Launch } from './state/command';
import { Dispatch, callEach } from './state/dispatch';
import type { ModelEvent } from './model-events';
import { endStateOf } from './findings/endings/end-state';
import { explainLibwaylandError } from './findings/libwayland-errors';
import { FindingStore, type Observation } from './findings/finding-store';
import { ERROR_LINE, errorLine, PROTOCOL_ERROR, unnamedError } from './findings/violations/protocol-error';
import { boundedText } from './state/tracker';
import {
  LIBWAYLAND_BUFFER_BYTES,
  LimitReached,
  MAX_CLIENTS_PER_COMMAND,
  MAX_COMMANDS,
  MAX_ENDED_CLIENTS,
  MAX_OBJECTS,
  MAX_OBJECTS_PER_CLIENT,
  MAX_SIMULATED,
} from './limits';
import type { RuleHandlers } from './findings/rule';
import { RULES } from './findings/rules';
import { TRACKERS } from './state/trackers';
import type { Simulated, StateEvent } from './state/events';
import type { PixelsRecord } from './state/pixel-record';
import { Pictures } from './pictures';
import { Steps } from './steps';
import { ClientTiming, timingOf } from './timing/client-timing';
import type { TimingEvent } from './timing';
import { Timing } from './timing/timing';

function keepLast<Item>(list: Item[], item: Item, most: number): void {
  if (list.push(item) > most) list.shift();
}

/** The state of every client. It does no I/O, and knows the time only from what it is fed. */
export class Model {
  readonly open = new Map<number, Client>();
  /** Oldest first. */
  ended: Client[] = [];
  clientsForgotten = 0;
  /** The commands that wlhax started, oldest first. */
  readonly commands: Command[] = [];
  /** Oldest first. */
  readonly simulated: Simulated[] = [];
  readonly steps = new Steps();
  readonly pictures = new Pictures();
  /** Forwarded, but not decoded. */
  unobservedBytes = 0;
  readonly findings = new FindingStore();
  /** The latest time seen. */
  timeMs = 0;
  readonly timing = new Timing(
    (event) => this.emit(event),
    (client, error) => this.fail(client, error),
  );
  private objectTotal = 0;
  /**
   * The time of the event that the rules are handling. A frame's event is emitted once it is classified, which may be
   * seconds later.
   */
  private eventMs: number | undefined;
  private readonly rules: readonly RuleHandlers[];
  private readonly checkMessage: NonNullable<RuleHandlers['message']>;
  private readonly checkEvent: NonNullable<RuleHandlers['event']>;
  private readonly dispatch: Dispatch;
  /** For wlhax's own messages, which no rule sees. */
  private readonly ownDispatch = new Dispatch([...this.timing.trackers, ...TRACKERS]);

  /** @param fromLog The clients come from a log. It is the client's own log, unless its `loggedBy` says otherwise. */
  constructor(
    private readonly listener: (event: ModelEvent) => void,
    readonly fromLog = false,
  ) {
    this.rules = RULES.map(({ name, create }) =>
      create((client, observation) => this.report(name, client, observation), this),
    );
    this.checkMessage = callEach(this.rules.flatMap(({ message }) => message ?? []));
    this.checkEvent = callEach(this.rules.flatMap(({ event }) => event ?? []));
    // Rules go first, because they check a message against the state before it.
    this.dispatch = new Dispatch([
      ...this.rules.flatMap(({ trackers = [] }) => trackers),
      ...this.timing.trackers,
      ...TRACKERS,
    ]);
  }

  /** Open and ended, in the order in which they connected. */
  get clients(): Client[] {
    return [...this.ended, ...this.open.values()].sort((a, b) => a.id - b.id);
  }

  emit(event: StateEvent | TimingEvent): void {
    this.steps.event(event);
    this.pictures.event(event);
    this.listener(event);
    const outer = this.eventMs;
    this.eventMs = event.timeMs;
    this.checkEvent(event);
    this.eventMs = outer;
  }

  advance(timeMs: number): void {
    if (timeMs > this.timeMs) this.timing.advance((this.timeMs = timeMs));
  }

  connect(info: ClientInfo, objects: ObjectTable, timeMs: number): Client {
    const loggedBy = this.fromLog ? (info.loggedBy ?? 'client') : undefined;
    const client = new Client(new ClientTiming(this.timing), { ...info, loggedBy }, objects, timeMs);
    objects.onReplaced = (object) => this.dispatch.end(object, client);
    objects.onAdopted = (object) => {
      if (object.spec) client.adopted.set(object.interface, (client.adopted.get(object.interface) ?? 0) + 1);
      try {
        if (!client.complete) return;
        this.dispatch.adopt(object, client);
        for (const rule of this.rules) rule.adopted?.(object, client);
      } catch (error) {
        this.fail(client, error);
      }
    };
    this.open.set(client.id, client);
    for (const { exit, clients } of this.commands)
      if (!exit) keepLast(clients, client, MAX_CLIENTS_PER_COMMAND);
    this.emit({ type: 'connect', client, timeMs });
    return client;
  }

  /** Processes a message that the client's object table has already seen. */
  apply(client: Client, message: Message): void {
    try {
      if (client.incomplete === undefined) this.process(client, message);
      // In a log that mixes connections, an error is real whichever connection it belongs to.
      else if (!client.coverage.sawWire && message.object.id === 1 && message.spec.name === 'error')
        this.dispatch.message(message, client);
      if (client.objects.size !== client.objectsCounted) this.countObjects(client);
    } catch (error) {
      this.fail(client, error);
    }
  }

  /** Processes one of wlhax's own messages on the client's connection. Only presentation feedback is used. */
  applyOwn(client: Client, message: Message): void {
    if (!client.complete || !message.object.interface.startsWith('wp_presentation')) return;
    try {
      this.ownDispatch.message(message, client);
      if (message.spec.destructor) this.ownDispatch.end(message.object, client);
    } catch (error) {
      this.fail(client, error);
    }
  }

  /** @param objects An empty table, for the placeholder client. */
  launch({ command: id, program, pid }: Launch, objects: ObjectTable, timeMs: number): void {
    const info = { id: NO_CLIENT, pid, process: boundedText(program) };
    const placeholderClient = new Client(new ClientTiming(this.timing), info, objects, timeMs);
    const command: Command = {
      id,
      program: placeholderClient.app,
      pid,
      startedMs: timeMs,
      endedMs: undefined,
      exit: undefined,
      clients: [],
      placeholderClient,
    };
    keepLast(this.commands, command, MAX_COMMANDS);
    this.emit({ type: 'launch', client: placeholderClient, timeMs, command });
  }

  exit(id: number, exit: CommandExit, timeMs: number): void {
    const command = this.commands.find((one) => one.id === id && !one.exit);
    if (!command) return;
    command.exit = exit;
    command.endedMs = command.placeholderClient.endedMs = timeMs;
    this.findings.retire(command.placeholderClient);
    this.emit({ type: 'exit', client: command.placeholderClient, timeMs, command });
  }

  simulate({ timeMs, off, changed, ...texts }: Simulated): void {
    const { simulated } = this;
    const [what = '', detail] = [texts.what, texts.detail].map(
      (text) => text && printable(boundedText(text) ?? ''),
    );
    if (changed) {
      const at = simulated.findLastIndex((step) => step.what === what && !step.off);
      const start: Simulated | undefined = simulated[at];
      if (start)
        simulated[at] = { ...start, changed, detail: detail ?? (start.changed ? start.detail : undefined) };
      return;
    }
    this.timing.evidence.simulate(what, !off, timeMs);
    keepLast(
      simulated,
      { timeMs, what, ...(off && { off }), ...(changed === false && { changed, detail }) },
      MAX_SIMULATED,
    );
  }

  /** The record may come after its surface or its client has ended. */
  pixels(record: PixelsRecord): void {
    const client = this.open.get(record.client) ?? this.ended.find(({ id }) => id === record.client);
    const surface = client?.drawingSurfaces.find(({ number }) => number === record.surface);
    this.pictures.frames.read += record.frames;
    this.pictures.frames.skipped += record.skipped;
    if (client && surface) this.emit({ type: 'pixels', client, timeMs: record.timeMs, surface, record });
  }

  /** Call when lines of the client's log are missing at unknown places. */
  gap(client: Client): void {
    client.coverage.hasGaps = true;
    this.findings.retract(client, (_, inferred) => !inferred);
  }

  /**
   * Call for a line of the client's log that reports a failure, but names no object or code.
   * @param certain The line says that it was a protocol error.
   */
  reportedError(client: Client, line: string, certain = true): void {
    const text = printable(boundedText(line.trim()) ?? '');
    if (!certain)
      return this.report(ERROR_LINE, client, explainLibwaylandError(client, text) ?? errorLine(client, text));
    if (client.protocolError !== undefined) return;
    client.protocolError = 'the log does not say which';
    this.report(PROTOCOL_ERROR, client, unnamedError(client, text));
  }

  setBacklog(client: Client, queuedBytes: number, timeMs: number): void {
    client.queuedBytes = queuedBytes;
    this.emit({ type: 'backlog', client, timeMs });
  }

  /** From here on the client's messages are not modelled. What was measured so far stays. */
  markIncomplete(client: Client, reason: string): void {
    if (!client.complete) return;
    timingOf(client).finish(client);
    client.incomplete = reason;
    this.emit({ type: 'incomplete', client, timeMs: this.timeMs, reason });
  }

  /** Frees the objects of a client that is no longer decoded. */
  release(client: Client): void {
    const objects = [...client.objects.all()];
    client.keepOutputs();
    // Roles end before their surfaces, which they still need; parents drop their children all at once.
    for (const surface of client.surfaces) surface.stack?.orphanChildren();
    for (const object of objects) if (object.interface !== 'wl_surface') this.dispatch.end(object, client);
    for (const object of objects) this.dispatch.end(object, client);
    client.objects.clear();
    this.countObjects(client);
    client.globals.clear();
  }

  disconnect(client: Client, ending: Ending, timeMs: number): void {
    timingOf(client).finish(client);
    client.endedMs = timeMs;
    const reason = client.protocolError ? `protocol error: ${client.protocolError}` : ending.reason;
    client.ending = { ...ending, reason, ...endStateOf(client, ending, timeMs) };
    if (client.complete) for (const rule of this.rules) rule.closing?.(client, timeMs);
    client.queuedBytes = 0;
    this.release(client);
    this.open.delete(client.id);
    this.findings.retire(client);
    if (this.ended.push(client) > MAX_ENDED_CLIENTS) {
      // Short-lived tools must not push out the app that was being studied.
      const uninteresting = this.ended.findIndex(
        (one) => one.frames === 0 && one.complete && !this.findings.has(one),
      );
      this.ended.splice(Math.max(0, uninteresting), 1);
      this.clientsForgotten++;
    }
    this.emit({ type: 'disconnect', client, timeMs });
  }

  tick(timeMs: number): void {
    for (const client of this.open.values()) {
      if (!client.complete) continue;
      timingOf(client).tick(client, timeMs);
      for (const rule of this.rules) rule.tick?.(client, timeMs);
    }
    this.listener({ type: 'tick', timeMs });
  }

  private report(rule: string, client: Client, observation: Observation): void {
    if (!client.complete && rule !== PROTOCOL_ERROR && rule !== ERROR_LINE) return;
    const finding = this.findings.add(
      observation.rule ?? rule,
      client,
      this.eventMs ?? this.timeMs,
      observation,
    );
    if (finding) this.listener({ type: 'finding', client, timeMs: this.timeMs, finding });
  }

  private process(client: Client, message: Message): void {
    const { spec, timeMs } = message;
    client.remember(message);
    if (message.bytes > LIBWAYLAND_BUFFER_BYTES) this.emit({ type: 'long-message', client, timeMs, message });
    this.checkMessage(message, client);
    this.dispatch.message(message, client);
    if (spec.destructor) this.dispatch.end(message.object, client);
    else if (!spec.known) {
      if (message.problem === undefined) client.unknownMessages++;
      else this.emit({ type: 'decode-error', client, timeMs, reason: formatMessage(message) });
    }
  }

  private countObjects(client: Client): void {
    const { size } = client.objects;
    const grew = size > client.objectsCounted;
    this.objectTotal += size - client.objectsCounted;
    client.objectsCounted = size;
    if (size > MAX_OBJECTS_PER_CLIENT)
      throw new LimitReached(`it has more than ${MAX_OBJECTS_PER_CLIENT} objects`);
    if (grew && this.objectTotal > MAX_OBJECTS)
      throw new LimitReached(`all clients together have ${MAX_OBJECTS} objects`);
  }

  /** An error while processing one client must not affect the others. */
  private fail(client: Client, error: unknown): void {
    client.overLimit = true;
    this.markIncomplete(
      client,
      error instanceof LimitReached ? error.message : `wlhax failed: ${String(error)}`,
    );
  }
}
