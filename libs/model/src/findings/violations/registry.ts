import { printable, type Message, type WaylandObject } from '@wlhax/wire';
import { MAX_GLOBALS, MAX_KEPT_MESSAGE_BYTES } from '../../limits';
import type { Client } from '../../state/client';
import { trackStateless } from '../../state/tracker';
import { stateFor } from '../rule';
import { callName, createdBy, protocolChecks } from './violation';

/** How old and new libwayland and wayland-rs refuse a bind of a global that they do not have. */
const GONE_GLOBAL =
  /invalid global \w+ \((\d+)\)|global \w+ \((\d+)\) is unavailable|Invalid binding .* global (\d+)/;
/** A client may not yet have read an event that passed the proxy this recently. */
const UNREAD_MS = 1000;
const RACE_ADVICE = 'A compositor must announce the removal, and destroy the global only some seconds later.';

interface Globals {
  /** The last `global` or `global_remove` for each name. */
  readonly lastEvents: Map<number, Message>;
  /** The last bind of each interface at each version. */
  readonly binds: Map<string, Message>;
}

const globalsOf = stateFor<Client, Globals>(() => ({ lastEvents: new Map(), binds: new Map() }));
const registryOrigins = new WeakMap<WaylandObject, Message>();
/** For each bind, the last event about its global before it. */
const eventsBeforeBind = new WeakMap<Message, Message>();
const globalNames = new WeakMap<WaylandObject, number>();

/** An identity that is the same for two bindings of one global. */
export function globalNameOf(object: WaylandObject): unknown {
  return globalNames.get(object) ?? object;
}

function keep<Key>(messages: Map<Key, Message>, key: Key, message: Message): void {
  if (messages.size < MAX_GLOBALS && message.bytes <= MAX_KEPT_MESSAGE_BYTES) messages.set(key, message);
  else messages.delete(key);
}

/** The bind that gave an object its version: its own, that of its factory, or else one of its protocol. */
export function bindBehind(client: Client, object: WaylandObject): Message | undefined {
  const binds = [...globalsOf(client).binds.values()].filter(({ args }) => args.version === object.version);
  const makes = ({ spec }: WaylandObject): boolean =>
    spec?.definition.requests.some(({ args }) =>
      args.some((arg) => arg.type === 'new_id' && arg.interface === object.interface),
    ) === true;
  const protocolName = object.spec?.definition.protocol;
  return (
    binds.find((bind) => createdBy(bind).interface === object.interface) ??
    binds.find((bind) => makes(createdBy(bind))) ??
    binds.find(
      (bind) => protocolName !== 'wayland' && createdBy(bind).spec?.definition.protocol === protocolName,
    )
  );
}

/** If an excerpt lacks the bind, this guesses from the interface's name. */
export function isGlobal(client: Client, object: WaylandObject): boolean {
  if (object.version === undefined) return /manager|_base$|compositor$/.test(object.interface);
  return globalsOf(client).binds.has(`${object.interface} ${object.version}`);
}

/** Says whose fault it is that a bind found no global. Undefined if the compositor's text is about something else. */
export function explainGoneGlobal(
  client: Client,
  text: string,
): { advice: string; evidence: Message[] } | undefined {
  const name = Number(GONE_GLOBAL.exec(text)?.slice(1).join(''));
  if (Number.isNaN(name)) return undefined;
  const { coverage } = client;
  const binds = [...globalsOf(client).binds.values(), ...client.recentMessages(Infinity, () => true)];
  const bind = binds.findLast((one) => eventsBeforeBind.has(one) && one.args.name === name);
  const before = bind && eventsBeforeBind.get(bind);
  if (!bind || !before || !client.complete || !coverage.sawAllSince(before.timeMs)) {
    const advice = `The compositor had no global ${name} when the bind arrived. Either the client used a stale or wrong name, or the bind raced with the global's removal. ${RACE_ADVICE}`;
    return { advice, evidence: client.recentMessages(4, ({ object }) => object.interface === 'wl_registry') };
  }
  const knew =
    before.spec.name === 'global_remove' &&
    (coverage.stampedWhenHandled('event') || bind.timeMs - before.timeMs > UNREAD_MS);
  const advice = knew
    ? `The client bound global ${name} after its global_remove. Forget a global's name when it is removed.`
    : `The bind was legal: global ${name} was announced, and the client had not yet read a global_remove. The compositor destroyed the global too soon, so this race is the compositor's fault. ${RACE_ADVICE}`;
  return { advice, evidence: [before, bind] };
}

export const registry = protocolChecks(
  {
    badBind: [
      'bad-bind',
      'wl_display.invalid_object',
      "Bind with the name and interface of the `global` event, and the lower of its version and the client's own.",
    ],
    badAck: [
      'bad-global-ack',
      'wl_fixes.invalid_ack_remove',
      'Ack only in answer to `global_remove`, and name the registry that got it.',
    ],
  },
  (violation) => [
    trackStateless('wl_display', {
      get_registry: (_, { registry: made }, request) => registryOrigins.set(made, request),
    }),
    trackStateless('wl_registry', {
      global: (client, { name }, event) => keep(globalsOf(client).lastEvents, name, event),
      global_remove: (client, { name }, event) => keep(globalsOf(client).lastEvents, name, event),
      bind(client, { name, version, id }, request) {
        const { lastEvents, binds } = globalsOf(client);
        const global = lastEvents.get(name);
        const asked = `${callName(request)} asks for ${printable(id.interface)}`;
        globalNames.set(id, name);
        if (global) eventsBeforeBind.set(request, global);
        keep(binds, `${id.interface} ${version}`, request);
        if (version === 0)
          return violation.badBind(`${asked} at version 0, but versions begin at 1`, { object: id });
        // Binding a global that has just been removed is a race, not a fault.
        if (global?.spec.name !== 'global') return;
        const offered = global.args as { interface: string | null; version: number };
        const support = { because: [global], object: id };
        if (offered.interface !== request.args.interface)
          violation.badBind(`${asked}, but global ${name} is ${printable(offered.interface ?? '')}`, support);
        else if (version > offered.version)
          violation.badBind(
            `${asked} at version ${version}, but the compositor offers only ${offered.version}`,
            support,
          );
      },
    }),
    trackStateless('wl_fixes', {
      ack_global_remove(client, args, request) {
        const { lastEvents } = globalsOf(client);
        const last = lastEvents.get(args.name);
        const created = args.registry ? registryOrigins.get(args.registry) : undefined;
        if (!created || lastEvents.size >= MAX_GLOBALS) return;
        const removed = last?.spec.name === 'global_remove';
        if (removed && last.timeMs >= created.timeMs) return;
        const state = removed ? 'was removed before that registry was made' : 'has not been removed';
        violation.badAck(`${callName(request)} acks global ${args.name}, which ${state}`, {
          because: [created, last],
          excusedBy: 'event',
        });
      },
    }),
  ],
);
