import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { trackStateless } from '../../state/tracker';
import { formatMs } from '../../units';
import { stateFor } from '../rule';
import { symptoms } from '../symptom';
import { alive } from '../violations/violation';
import { inputsOf } from './inputs';

/** A large transfer, or a question to the user, comes before the finish. */
const FINISH_MS = 10_000;
const UNFINISHED_MS = 1000;
const BLOCKED_MS = 1000;
const STUCK_MS = 3000;
/** What a client sends this soon after a request was written with it. */
const SAME_BATCH_MS = 1;

/** An offer or a source. */
interface Data {
  /** How many it lists. The offer of the client's own source lists as many as that. */
  types: number;
  /** Of an offer: the `set_selection` of the client's own that it stands for. */
  own?: Message;
  refused?: boolean;
  action?: number;
  drop?: Message;
  receive?: Message;
}

interface Paste {
  readonly own: Message;
  readonly receive: Message;
  /** A key or button was pressed just before. */
  readonly asked: boolean;
  told?: boolean;
}

const dataOf = stateFor<WaylandObject, Data>(() => ({ types: 0 }));
/** The `set_selection` of each device, and the offer that is being dragged. */
const deviceOf = stateFor<WaylandObject, { set?: Message; dragged?: WaylandObject }>(() => ({}));
const pastes = new WeakMap<Client, Paste>();

function saysNoMore(client: Client, { receive }: Paste): boolean {
  const { coverage } = client;
  const silent = (direction: 'request' | 'event'): boolean =>
    (client.lastMessage(direction)?.timeMs ?? 0) <= receive.timeMs + SAME_BATCH_MS;
  return silent('request') && (!coverage.stampedWhenHandled('event') || silent('event'));
}

/** The `receive` of its own selection, if the client has given no sign of life since. */
export function openPaste(client: Client): Message | undefined {
  const paste = pastes.get(client);
  if (!paste || !saysNoMore(client, paste)) return undefined;
  // Outside its own log, a client that is blocked looks like one at rest. But a user's paste is drawn.
  return paste.asked || client.coverage.stampedWhenHandled('event') ? paste.receive : undefined;
}

/** Pastes and drops. */
export const transfers = symptoms(
  {
    paste: [
      'paste-from-self',
      'warning',
      'Do not block on the pipe: its writer is this client, which must first dispatch `send`. Read it from the event loop, or copy directly while the selection is your own.',
    ],
    drop: [
      'drop-not-finished',
      'warning',
      'Call wl_data_offer.finish once the data is read, and then destroy the offer. To refuse a drop, accept no type.',
    ],
  },
  (found, deadlines) => {
    function blocked(client: Client, { own, receive }: Paste, then: string, send?: Message): void {
      found.paste(
        client,
        `The client asked ${objectName(receive.object)} for the selection that it owns itself, and ${then}.`,
        {
          object: receive.object.interface,
          because: [own, receive, send],
          timeMs: receive.timeMs,
        },
      );
    }

    function unfinished(client: Client, offer: WaylandObject, how: string, last?: Message): void {
      const { drop, receive, refused, action } = dataOf(offer);
      // Only an offer that has `finish` is told of an action.
      if (!drop || !receive || refused || !action) return;
      dataOf(offer).drop = undefined;
      found.drop(
        client,
        `The client received the drop of ${objectName(offer)}, but ${how}. The source is not told that it succeeded.`,
        { object: offer.interface, because: [drop, receive, last], timeMs: drop.timeMs },
      );
    }

    function setSelection(_: Client, __: unknown, request: Message): void {
      deviceOf(request.object).set = request;
    }

    function selection(_: Client, { id }: { id: WaylandObject | null }, { object }: Message): void {
      const { set } = deviceOf(object);
      const source = set?.args.source as WaylandObject | null | undefined;
      if (!id || !source || !alive(source) || dataOf(source).refused) return;
      if (dataOf(source).types === dataOf(id).types) dataOf(id).own = set;
    }

    function receive(client: Client, _: unknown, request: Message): void {
      const { own } = Object.assign(dataOf(request.object), { receive: request });
      if (!own || dataOf(own.args.source as WaylandObject).refused) return;
      const pressMs = inputsOf(client).lastPress?.timeMs ?? -Infinity;
      const paste: Paste = { own, receive: request, asked: request.timeMs - pressMs < BLOCKED_MS };
      const ownLog = client.coverage.stampedWhenHandled('event');
      pastes.set(client, paste);
      deadlines.set(client, paste, {
        since: request,
        waitMs: STUCK_MS,
        orEnd: ownLog,
        then(waitedMs) {
          if (openPaste(client) !== request) return;
          const since =
            waitedMs >= BLOCKED_MS ? `did nothing for ${formatMs(waitedMs)}` : 'its log ends there';
          blocked(
            client,
            paste,
            `${since}${ownLog ? ', with no `send` handled' : ''}. It probably waits for itself`,
          );
          paste.told = true;
        },
      });
    }

    function send(client: Client, _: unknown, event: Message): void {
      const paste = pastes.get(client);
      if (!paste || !client.coverage.stampedWhenHandled('event')) return;
      const waitedMs = event.timeMs - paste.receive.timeMs;
      pastes.delete(client);
      if (waitedMs >= BLOCKED_MS && !paste.told && client.coverage.canTimeSince(paste.receive.timeMs))
        blocked(client, paste, `handled the \`send\` only ${formatMs(waitedMs)} later`, event);
    }

    const offer = (_: Client, __: unknown, { object }: Message): unknown => dataOf(object).types++;
    const cancelled = (_: Client, __: unknown, { object }: Message): unknown =>
      (dataOf(object).refused = true);

    return [
      trackStateless('wl_data_source', { offer, send, cancelled }),
      trackStateless('zwp_primary_selection_source_v1', { offer, send, cancelled }),
      trackStateless('zwp_primary_selection_offer_v1', { offer, receive }),
      trackStateless('zwp_primary_selection_device_v1', { set_selection: setSelection, selection }),
      trackStateless('wl_data_device', {
        set_selection: setSelection,
        selection,
        enter: (_, { id }, { object }) => (deviceOf(object).dragged = id ?? undefined),
        drop(client, _, event) {
          const { dragged } = deviceOf(event.object);
          if (!dragged) return;
          dataOf(dragged).drop = event;
          deadlines.set(client, dragged, {
            since: event,
            waitMs: FINISH_MS,
            orEnd: true,
            then: (waitedMs) =>
              waitedMs >= UNFINISHED_MS &&
              unfinished(client, dragged, `sent no finish in ${formatMs(waitedMs)}`),
          });
        },
      }),
      trackStateless('wl_data_offer', {
        offer,
        receive,
        accept: (_, { mime_type }, { object }) => (dataOf(object).refused = mime_type === null),
        action: (_, { dnd_action }, { object }) => (dataOf(object).action = dnd_action),
        finish: (_, __, { object }) => (dataOf(object).drop = undefined),
        destroy: (client, _, request) =>
          unfinished(client, request.object, 'destroyed the offer with no finish', request),
      }),
    ];
  },
);
