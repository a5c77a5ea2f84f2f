import { builtInEnumName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { hasGaps, seenSince } from '../coverage';
import type { Observation } from '../findings';
import { stateFor, type Report } from '../rule';
import type { Grounds, Kind } from './violation';

const MAX_CHARGES = 16;
/** An error this long after a request, with many messages between, is no answer to it. */
const ANSWER_MS = 1000;
/** Compositors post errors on these for the faults of other objects. */
const CATCH_ALLS = new Set(['wl_display', 'wl_registry', 'xdg_wm_base', 'zwlr_layer_shell_v1']);

interface Charge {
  readonly kind: Kind;
  readonly request: Message;
  readonly object: WaylandObject;
  readonly fault: string;
  readonly grounds: Grounds;
  readonly reported: boolean;
}

interface Docket {
  /** The last of each kind and object, oldest first. */
  charges: Charge[];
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
    message: `${charge.fault} (${error}).`,
    advice,
    evidence: () => evidenceOf(charge),
    inferred: because !== undefined,
  };
}

/** A log shows no object for an error on one that the client has destroyed, so only the number can be compared. */
function isNamed(
  { kind, request }: Charge,
  object: WaylandObject | null,
  code: number,
  name: string,
): boolean {
  const [, error, , ...others] = kind;
  if (object) return [error, ...others].includes(name);
  const [owner, entry] = error.split('.');
  return request.spec.destructor && builtInEnumName(`${owner}.error`, code) === entry;
}

function concerns(charge: Charge, object: WaylandObject | null): boolean {
  if (!object || CATCH_ALLS.has(object.interface)) return true;
  return evidenceOf(charge).some((one) => one.object === object || Object.values(one.args).includes(object));
}

/** Decides which accusations the evidence bears, and which of them a compositor's error answers. */
export class Judge {
  private client: Client | undefined;
  private request: Message | undefined;
  private readonly docketOf = stateFor<Client, Docket>(() => ({ charges: [], shown: new Set() }));

  constructor(private readonly report: Report) {}

  /** Before the checks see the message. */
  hear(message: Message, client: Client): void {
    this.client = client;
    this.request = message;
    if (!client.fromLog) return;
    const { shown } = this.docketOf(client);
    shown.add(message.spec.name === 'delete_id' ? 'delete_id' : message.object.interface);
    if (message.spec.direction === 'event' && message.spec.name !== 'error') shown.add('event');
  }

  accuse(kind: Kind, fault: string, grounds: Grounds = {}): void {
    const { client } = this;
    const { request = this.request } = grounds;
    if (!client || !request) return;
    const { object = request.object } = grounds;
    const reported = !(grounds.fatal && client.fromLog) && this.proven(client, grounds);
    const charge = { kind, request, object, fault, grounds, reported };
    const docket = this.docketOf(client);
    const others = docket.charges.filter((one) => one.kind !== kind || one.object !== object);
    docket.charges = [...others, charge].slice(-MAX_CHARGES);
    if (charge.reported) this.report(client, observationOf(charge));
  }

  /**
   * Finds what the error answers, and says so in that finding. This also settles a charge that was held back.
   * @param name Qualified, as in a kind.
   */
  causeOf(client: Client, error: Message, name: string): Cause | undefined {
    const object = error.args.object_id as WaylandObject | null;
    const recent = this.docketOf(client).charges.filter(
      ({ request }) =>
        request.spec.direction === 'request' &&
        (error.timeMs - request.timeMs <= ANSWER_MS ||
          client.recentMessages(1, (one) => one === request).length > 0),
    );
    const named = recent.filter((one) => isNamed(one, object, error.args.code as number, name));
    const same = named.find((one) => concerns(one, object)) ?? named.find((one) => one.reported);
    const charge = same ?? recent.find((one) => one.reported && !client.lossy && concerns(one, object));
    if (!charge) return undefined;
    const evidence = evidenceOf(charge);
    if (same) {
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
    return { rule, fault: charge.fault, advice, evidence, certain: same !== undefined };
  }

  /** A fatal violation stands if the log ends with no sign that the compositor went on. */
  close(client: Client): void {
    if (!client.fromLog || client.protocolError) return;
    const recent = client.recentMessages(Infinity, () => true);
    for (const charge of this.docketOf(client).charges) {
      const index = recent.indexOf(charge.request);
      if (!charge.grounds.fatal || index < 0 || !this.proven(client, charge.grounds)) continue;
      if (recent.slice(index).every(({ spec }) => spec.direction === 'request'))
        this.report(client, observationOf(charge));
    }
  }

  private proven(client: Client, { because, unless, unsure }: Grounds): boolean {
    if (unsure) return false;
    if (!because) return true;
    if (!because.every((one) => !one || seenSince(client, one.timeMs))) return false;
    if (hasGaps(client)) return false;
    if (!unless || !client.fromLog) return true;
    const { shown } = this.docketOf(client);
    if (unless === 'event') return shown.has(unless);
    // An excerpt with no `delete_id` may be what grep left of a log.
    return !client.excerpt || shown.has(unless) || shown.has('delete_id');
  }
}
