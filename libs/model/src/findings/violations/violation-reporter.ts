import { builtInEnumName, type Message, type WaylandObject } from '@wlhax/wire';
import { MAX_KEPT_MESSAGE_BYTES } from '../../limits';
import type { Client } from '../../state/client';
import type { Observation, Severity } from '../findings';
import { stateFor, type Report } from '../rule';
import { isGlobal } from './registry';
import type { Grounds, Kind } from './violation';

const MAX_CHARGES = 16;
/** An error this long after a request, with many messages between, is no answer to it. */
const ANSWER_MS = 1000;
/** A client that destroys this many globals in its last lines is exiting. */
const EXIT_GLOBALS = 2;
/** Compositors post errors on these for the faults of other objects. */
const CATCH_ALLS = new Set(['wl_display', 'wl_registry', 'xdg_wm_base', 'zwlr_layer_shell_v1']);

interface Charge {
  readonly kind: Kind;
  readonly request: Message;
  readonly object: WaylandObject;
  readonly fault: string;
  readonly grounds: Grounds;
  reported: boolean;
}

interface Docket {
  /** The last of each kind and object, oldest first. */
  charges: Charge[];
  /** Destructors in the client's own log with no event after them: it may exit without sending them. */
  unsent: Charge[];
  /** What its log has shown: the interfaces of targets, `event` and `delete_id`. */
  readonly shown: Set<string>;
}

/** The violation that a compositor's error answers. */
export interface Cause {
  readonly rule: string;
  readonly fault: string;
  readonly advice: string;
  readonly evidence: readonly Message[];
  /** The compositor named the same error. */
  readonly certain: boolean;
}

function evidenceOf({ request, grounds: { because = [] } }: Charge): Message[] {
  const earlier = new Set(because.filter((one): one is Message => one !== undefined && one !== request));
  return [...[...earlier].sort((a, b) => a.timeMs - b.timeMs), request];
}

function observationOf(charge: Charge): Observation {
  const [rule, error, advice] = charge.kind;
  const { severity = 'error', because } = charge.grounds;
  return {
    rule,
    error,
    severity,
    object: charge.object,
    timeMs: charge.request.timeMs,
    message: `${charge.fault} (${error}).`,
    advice,
    evidence: () => evidenceOf(charge),
    inferred: because !== undefined,
  };
}

/** @param name Qualified, as in a kind. */
function isNamed({ kind, request, object, reported }: Charge, { args }: Message, name: string): boolean {
  const [, error, , ...others] = kind;
  const names = [error, ...others];
  if (names.includes(name)) return true;
  // A log shows no object for an error on a destroyed one, and some compositors post the number on the request's object.
  const posted = args.object_id
    ? reported && args.object_id === request.object
    : request.object.destroyed || object.destroyed;
  return (
    posted &&
    names.some((one) => {
      const [owner, entry] = one.split('.');
      return builtInEnumName(`${owner}.error`, args.code as number) === entry;
    })
  );
}

function isGuess({ grounds }: Charge): boolean {
  return grounds.unsure === true && grounds.likely === true;
}

/** Among charges that an error may answer. */
function weight(charge: Charge): number {
  return charge.reported ? 2 : isGuess(charge) ? 0 : 1;
}

function concerns(charge: Charge, object: WaylandObject | null): boolean {
  if (!object || CATCH_ALLS.has(object.interface)) return true;
  return evidenceOf(charge).some((one) => one.object === object || Object.values(one.args).includes(object));
}

/** Decides which accusations the evidence bears, and which of them a compositor's error answers. */
export class Judge {
  private client: Client | undefined;
  /** The message that is being judged, if it is too long for the client's recent ones. To store each would cost more. */
  private long: Message | undefined;
  private readonly docketOf = stateFor<Client, Docket>(() => ({ charges: [], unsent: [], shown: new Set() }));

  constructor(private readonly report: Report) {}

  /** For checks that run with no message at hand. */
  turnTo(client: Client): void {
    this.client = client;
    this.long = undefined;
  }

  /** Before the checks see the message. */
  hear(message: Message, client: Client): void {
    if (this.client !== client) this.client = client;
    this.long = message.bytes > MAX_KEPT_MESSAGE_BYTES ? message : undefined;
    if (!client.coverage.sawWire) this.read(message, client);
  }

  private read(message: Message, client: Client): void {
    const docket = this.docketOf(client);
    const { shown } = docket;
    if (docket.unsent.length > 0 && message.spec.direction === 'event')
      for (const charge of docket.unsent.splice(0)) this.convict(client, charge);
    shown.add(message.spec.name === 'delete_id' ? 'delete_id' : message.object.interface);
    if (message.spec.direction === 'event' && message.spec.name !== 'error') shown.add('event');
  }

  accuse(kind: Kind, fault: string, grounds: Grounds = {}): void {
    const { client } = this;
    const { request = this.long ?? client?.recentMessages(1, () => true).at(0) } = grounds;
    if (!client || !request) return;
    const { object = request.object } = grounds;
    const charge = { kind, request, object, fault, grounds, reported: false };
    const docket = this.docketOf(client);
    const others = docket.charges.filter((one) => one.kind !== kind || one.object !== object);
    docket.charges = [...others, charge].slice(-MAX_CHARGES);
    if (grounds.fatal && !client.coverage.sawWire) return;
    if (
      client.coverage.stampedWhenHandled('event') &&
      request.spec.destructor &&
      docket.unsent.length < MAX_CHARGES
    )
      docket.unsent.push(charge);
    else this.convict(client, charge);
  }

  /**
   * Finds what the error answers, and says so in that finding. This also settles a charge that was held back.
   * @param name Qualified, as in a kind.
   */
  causeOf(client: Client, error: Message, name: string): Cause | undefined {
    const object = error.args.object_id as WaylandObject | null;
    const recent = this.docketOf(client).charges.filter(
      ({ request, grounds }) =>
        request.spec.direction === 'request' &&
        grounds.stands?.() !== false &&
        (error.timeMs - request.timeMs <= ANSWER_MS ||
          client.recentMessages(1, (one) => one === request).length > 0),
    );
    const named = recent.filter((one) => isNamed(one, error, name)).sort((a, b) => weight(b) - weight(a));
    const same = named.find((one) => concerns(one, object)) ?? named.find((one) => one.reported);
    const charge =
      same ?? recent.find((one) => one.reported && client.coverage.sawAllSince() && concerns(one, object));
    if (!charge) return undefined;
    const evidence = evidenceOf(charge);
    const certain = same !== undefined && !isGuess(same);
    if (certain) {
      const observation = observationOf(charge);
      this.report(client, {
        ...observation,
        severity: 'error',
        message: `${observation.message} The compositor ended the connection for it.`,
        inferred: false,
        revises: true,
      });
    }
    const [rule, , advice] = charge.kind;
    return { rule, fault: charge.fault, advice, evidence, certain };
  }

  /** Settles what waited for the end of a log. */
  close(client: Client): void {
    if (client.coverage.sawWire) return;
    const { charges, unsent } = this.docketOf(client);
    const recent = client.recentMessages(Infinity, () => true);
    const lastAnswer = recent.findLastIndex(
      ({ spec }) => spec.direction === 'event' && spec.name !== 'delete_id',
    );
    const last = recent.slice(lastAnswer + 1);
    const exits =
      last.filter(({ spec, object }) => spec.destructor && isGlobal(client, object)).length >= EXIT_GLOBALS;
    for (const charge of unsent) this.convict(client, charge, exits);
    if (client.protocolError) return;
    for (const charge of charges)
      if (charge.grounds.fatal && last.includes(charge.request)) this.convict(client, charge);
  }

  private convict(client: Client, charge: Charge, atExit = false): void {
    const proof = this.proof(client, charge.grounds);
    charge.reported = proof !== 'none';
    if (!charge.reported) return;
    const observation = observationOf(charge);
    const hedged = (severity: Severity, doubt: string): Observation => ({
      ...observation,
      severity,
      message: `${observation.message} ${doubt}`,
    });
    if (atExit) this.report(client, hedged('info', 'The client was exiting, and may never have sent it.'));
    else if (proof === 'likely')
      this.report(
        client,
        hedged('warning', 'That is likely, but the excerpt does not show enough to be sure.'),
      );
    else this.report(client, observation);
  }

  private proof(client: Client, { because, unless, unsure, likely }: Grounds): 'sure' | 'likely' | 'none' {
    const { coverage } = client;
    if (unsure) return 'none';
    if (because && (coverage.hasGaps || because.some((one) => one && !coverage.sawAllSince(one.timeMs))))
      return 'none';
    if (likely) return 'likely';
    if (!because || !unless || coverage.sawWire) return 'sure';
    const { shown } = this.docketOf(client);
    if (unless === 'event') return shown.has(unless) ? 'sure' : 'none';
    // An excerpt with no `delete_id` may be what grep left of a log.
    return coverage.sawStart || shown.has(unless) || shown.has('delete_id') ? 'sure' : 'likely';
  }
}
