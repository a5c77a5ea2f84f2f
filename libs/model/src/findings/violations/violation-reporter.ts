import { builtInEnumName, type Message, type WaylandObject } from '@wlhax/wire';
import { MAX_KEPT_MESSAGE_BYTES } from '../../limits';
import type { Client } from '../../state/client';
import { inTimeOrder, type Observation, type Severity } from '../finding-store';
import { stateFor, type ReportFinding } from '../rule';
import { isGlobal } from './registry';
import type { SupportingMessages, ViolationKind } from './violation';

const MAX_SUSPECTS = 16;
/** An error this long after a request, with many messages in between, was not caused by that request. */
const MAX_ERROR_DELAY_MS = 1000;
/** A client that destroys this many globals in its last lines is exiting. */
const EXIT_GLOBALS = 2;
/** Compositors post errors on these for the faults of other objects. */
const CATCH_ALLS = new Set(['wl_display', 'wl_registry', 'xdg_wm_base', 'zwlr_layer_shell_v1']);

interface Suspect {
  readonly kind: ViolationKind;
  readonly request: Message;
  readonly object: WaylandObject;
  readonly fault: string;
  readonly support: SupportingMessages;
  reported: boolean;
}

interface ClientSuspects {
  /** The latest for each kind and object, oldest first. */
  suspects: Suspect[];
  /** Destructors in the client's own log with no event after them. The client may exit without sending them. */
  unsent: Suspect[];
  /** What the log has shown so far: the interfaces of message targets, `event` and `delete_id`. */
  readonly shown: Set<string>;
}

/** The violation that caused a compositor's error. */
export interface ErrorCause {
  readonly rule: string;
  readonly fault: string;
  readonly advice: string;
  readonly evidence: readonly Message[];
  /** The compositor named the same error. */
  readonly certain: boolean;
}

function evidenceOf({ request, support: { because = [] } }: Suspect): Message[] {
  return [...inTimeOrder(because.filter((one) => one !== request)), request];
}

function observationOf(suspect: Suspect): Observation {
  const [rule, error, advice] = suspect.kind;
  const { severity = 'error', because } = suspect.support;
  return {
    rule,
    error,
    severity,
    object: suspect.object,
    timeMs: suspect.request.timeMs,
    message: `${suspect.fault} (${error}).`,
    advice,
    evidence: () => evidenceOf(suspect),
    inferred: because !== undefined,
  };
}

/**
 * Whether the compositor's error is one that this violation causes.
 * @param name Qualified, as in `wl_surface.invalid_scale`.
 */
function isNamed({ kind, request, object, reported }: Suspect, { args }: Message, name: string): boolean {
  const [, error, , ...others] = kind;
  const names = [error, ...others];
  if (names.includes(name)) return true;
  // A log shows no object for an error on a destroyed one, and some compositors post the code on the request's object.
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

function isGuess({ support }: Suspect): boolean {
  return support.unsure === true && support.likely === true;
}

/** Ranks the suspects that may have caused an error. */
function weight(suspect: Suspect): number {
  return suspect.reported ? 2 : isGuess(suspect) ? 0 : 1;
}

function concerns(suspect: Suspect, object: WaylandObject | null): boolean {
  if (!object || CATCH_ALLS.has(object.interface)) return true;
  return evidenceOf(suspect).some((one) => one.object === object || Object.values(one.args).includes(object));
}

/** Reports the suspected violations that the record proves, and finds the one that caused a compositor's error. */
export class ViolationReporter {
  private client: Client | undefined;
  /**
   * The current message, if it is too long for the client's recent messages. Storing every message here would be
   * slower.
   */
  private longMessage: Message | undefined;
  private readonly suspectsOf = stateFor<Client, ClientSuspects>(() => ({
    suspects: [],
    unsent: [],
    shown: new Set(),
  }));

  constructor(private readonly report: ReportFinding) {}

  /** Call before checks that run with no current message. */
  setClient(client: Client): void {
    this.client = client;
    this.longMessage = undefined;
  }

  /** Call before the checks see the message. */
  beforeMessage(message: Message, client: Client): void {
    if (this.client !== client) this.client = client;
    this.longMessage = message.bytes > MAX_KEPT_MESSAGE_BYTES ? message : undefined;
    if (!client.coverage.sawWire) this.noteLogLine(message, client);
  }

  private noteLogLine(message: Message, client: Client): void {
    const state = this.suspectsOf(client);
    const { shown } = state;
    if (state.unsent.length > 0 && message.spec.direction === 'event')
      for (const suspect of state.unsent.splice(0)) this.reportIfProven(client, suspect);
    shown.add(message.spec.name === 'delete_id' ? 'delete_id' : message.object.interface);
    if (message.spec.direction === 'event' && message.spec.name !== 'error') shown.add('event');
  }

  suspect(kind: ViolationKind, fault: string, support: SupportingMessages = {}): void {
    const { client } = this;
    const { request = this.longMessage ?? client?.recentMessages(1, () => true).at(0) } = support;
    if (!client || !request) return;
    const { object = request.object } = support;
    const suspect = { kind, request, object, fault, support, reported: false };
    const state = this.suspectsOf(client);
    const others = state.suspects.filter((one) => one.kind !== kind || one.object !== object);
    state.suspects = [...others, suspect].slice(-MAX_SUSPECTS);
    if (support.fatal && !client.coverage.sawWire) return;
    if (
      client.coverage.stampedWhenHandled('event') &&
      request.spec.destructor &&
      state.unsent.length < MAX_SUSPECTS
    )
      state.unsent.push(suspect);
    else this.reportIfProven(client, suspect);
  }

  /**
   * Finds the violation that caused the error, and confirms its finding. This also reports a suspect that was unproven.
   * @param name Qualified, as in `wl_surface.invalid_scale`.
   */
  causeOf(client: Client, error: Message, name: string): ErrorCause | undefined {
    const object = error.args.object_id as WaylandObject | null;
    const recent = this.suspectsOf(client).suspects.filter(
      ({ request, support }) =>
        request.spec.direction === 'request' &&
        support.stillApplies?.() !== false &&
        (error.timeMs - request.timeMs <= MAX_ERROR_DELAY_MS ||
          client.recentMessages(1, (one) => one === request).length > 0),
    );
    const named = recent.filter((one) => isNamed(one, error, name)).sort((a, b) => weight(b) - weight(a));
    const same = named.find((one) => concerns(one, object)) ?? named.find((one) => one.reported);
    const suspect =
      same ?? recent.find((one) => one.reported && client.coverage.sawAllSince() && concerns(one, object));
    if (!suspect) return undefined;
    const evidence = evidenceOf(suspect);
    const certain = same !== undefined && !isGuess(same);
    if (certain) {
      const observation = observationOf(suspect);
      this.report(client, {
        ...observation,
        severity: 'error',
        message: `${observation.message} The compositor ended the connection for it.`,
        inferred: false,
        revises: true,
      });
    }
    const [rule, , advice] = suspect.kind;
    return { rule, fault: suspect.fault, advice, evidence, certain };
  }

  /** Whether any request, however old or doubtful, was suspected of the error. */
  suspects(client: Client, name: string): boolean {
    const { suspects } = this.suspectsOf(client);
    return suspects.length >= MAX_SUSPECTS || suspects.some(({ kind }) => kind.includes(name));
  }

  /** Decides the suspects that were waiting for the end of a log. */
  close(client: Client): void {
    if (client.coverage.sawWire) return;
    const { suspects, unsent } = this.suspectsOf(client);
    const recent = client.recentMessages(Infinity, () => true);
    const lastAnswer = recent.findLastIndex(
      ({ spec }) => spec.direction === 'event' && spec.name !== 'delete_id',
    );
    const last = recent.slice(lastAnswer + 1);
    const exits =
      last.filter(({ spec, object }) => spec.destructor && isGlobal(client, object)).length >= EXIT_GLOBALS;
    for (const suspect of unsent) this.reportIfProven(client, suspect, exits);
    if (client.protocolError) return;
    for (const suspect of suspects)
      if (suspect.support.fatal && last.includes(suspect.request)) this.reportIfProven(client, suspect);
  }

  private reportIfProven(client: Client, suspect: Suspect, atExit = false): void {
    const proof = this.proof(client, suspect.support);
    suspect.reported = proof !== 'none';
    if (!suspect.reported) return;
    const observation = observationOf(suspect);
    const qualified = (severity: Severity, doubt: string): Observation => ({
      ...observation,
      severity,
      message: `${observation.message} ${doubt}`,
    });
    if (atExit) this.report(client, qualified('info', 'The client was exiting, and may never have sent it.'));
    else if (proof === 'likely')
      this.report(
        client,
        qualified('warning', 'That is likely, but the excerpt does not show enough to be sure.'),
      );
    else this.report(client, observation);
  }

  private proof(
    client: Client,
    { because, excusedBy, unsure, likely }: SupportingMessages,
  ): 'sure' | 'likely' | 'none' {
    const { coverage } = client;
    if (unsure) return 'none';
    if (because && (coverage.hasGaps || because.some((one) => one && !coverage.sawAllSince(one.timeMs))))
      return 'none';
    if (likely) return 'likely';
    if (!because || !excusedBy || coverage.sawWire) return 'sure';
    const { shown } = this.suspectsOf(client);
    if (excusedBy === 'event') return shown.has(excusedBy) ? 'sure' : 'none';
    // An excerpt with no `delete_id` may be what grep left of a log.
    return coverage.sawStart || shown.has(excusedBy) || shown.has('delete_id') ? 'sure' : 'likely';
  }
}
