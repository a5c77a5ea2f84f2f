import { printable, type Message, type WaylandObject } from '@wlhax/wire';
import { MAX_GLOBALS, MAX_KEPT_MESSAGE_BYTES } from '../../limits';
import type { Client } from '../../state/client';
import { trackStateless } from '../../state/tracker';
import { stateFor } from '../rule';
import { call, madeBy, protocol } from './violation';

interface Globals {
  /** The last `global` or `global_remove` for each name. */
  readonly news: Map<number, Message>;
  /** Of each global's last bind at each version. */
  readonly binds: Map<string, Message>;
}

const globalsOf = stateFor<Client, Globals>(() => ({ news: new Map(), binds: new Map() }));
const registryOrigins = new WeakMap<WaylandObject, Message>();
const globalNames = new WeakMap<WaylandObject, number>();

/** The same for two bindings of one global. */
export function globalNameOf(object: WaylandObject): unknown {
  return globalNames.get(object) ?? object;
}

function keep<Key>(messages: Map<Key, Message>, key: Key, message: Message): void {
  if (messages.size < MAX_GLOBALS && message.bytes <= MAX_KEPT_MESSAGE_BYTES) messages.set(key, message);
  else messages.delete(key);
}

/** The bind from which an object has its version: its own, that of its factory, or else one of its protocol. */
export function bindBehind(client: Client, object: WaylandObject): Message | undefined {
  const binds = [...globalsOf(client).binds.values()].filter(({ args }) => args.version === object.version);
  const makes = ({ spec }: WaylandObject): boolean =>
    spec?.definition.requests.some(({ args }) =>
      args.some((arg) => arg.type === 'new_id' && arg.interface === object.interface),
    ) === true;
  const protocolName = object.spec?.definition.protocol;
  return (
    binds.find((bind) => madeBy(bind).interface === object.interface) ??
    binds.find((bind) => makes(madeBy(bind))) ??
    binds.find(
      (bind) => protocolName !== 'wayland' && madeBy(bind).spec?.definition.protocol === protocolName,
    )
  );
}

/** Where an excerpt lacks the bind, the name is all that there is to go by. */
export function isGlobal(client: Client, object: WaylandObject): boolean {
  if (object.version === undefined) return /manager|_base$|compositor$/.test(object.interface);
  return globalsOf(client).binds.has(`${object.interface} ${object.version}`);
}

export const registry = protocol(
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
  (broke) => [
    trackStateless('wl_display', {
      get_registry: (_, { registry: made }, request) => registryOrigins.set(made, request),
    }),
    trackStateless('wl_registry', {
      global: (client, { name }, event) => keep(globalsOf(client).news, name, event),
      global_remove: (client, { name }, event) => keep(globalsOf(client).news, name, event),
      bind(client, { name, version, id }, request) {
        const { news, binds } = globalsOf(client);
        const global = news.get(name);
        const asked = `${call(request)} asks for ${printable(id.interface)}`;
        globalNames.set(id, name);
        keep(binds, `${id.interface} ${version}`, request);
        if (version === 0)
          return broke.badBind(`${asked} at version 0, but versions begin at 1`, { object: id });
        // To bind a global that has just been removed is a race, and no fault.
        if (global?.spec.name !== 'global') return;
        const offered = global.args as { interface: string | null; version: number };
        const grounds = { because: [global], object: id };
        if (offered.interface !== request.args.interface)
          broke.badBind(`${asked}, but global ${name} is ${printable(offered.interface ?? '')}`, grounds);
        else if (version > offered.version)
          broke.badBind(
            `${asked} at version ${version}, but the compositor offers only ${offered.version}`,
            grounds,
          );
      },
    }),
    trackStateless('wl_fixes', {
      ack_global_remove(client, args, request) {
        const { news } = globalsOf(client);
        const last = news.get(args.name);
        const created = args.registry ? registryOrigins.get(args.registry) : undefined;
        if (!created || news.size >= MAX_GLOBALS) return;
        const removed = last?.spec.name === 'global_remove';
        if (removed && last.timeMs >= created.timeMs) return;
        const state = removed ? 'was removed before that registry was made' : 'has not been removed';
        broke.badAck(`${call(request)} acks global ${args.name}, which ${state}`, {
          because: [created, last],
          unless: 'event',
        });
      },
    }),
  ],
);
