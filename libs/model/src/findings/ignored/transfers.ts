import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { trackStateless } from '../../state/tracker';
import { formatMs } from '../../units';
import { stateFor, type FindingRule } from '../rule';
import type { FindingKind } from '../finding-store';
import { Deadlines } from '../deadlines';
import { alive } from '../violations/violation';

/** A large transfer, or a question to the user, can delay the finish this long. */
const FINISH_MS = 10_000;
const UNFINISHED_MS = 1000;
const BLOCKED_MS = 1000;
const STUCK_MS = 3000;
/** Messages this soon after a request were sent in the same batch. */
const SAME_BATCH_MS = 1;

/** The state of a data offer or a data source. */
interface Transfer {
  /** The number of MIME types. The offer for the client's own source lists as many as that source. */
  types: number;
  /** For an offer: the client's own `set_selection` that it results from. */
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
  readonly afterPress: boolean;
  reported?: boolean;
}

const transferOf = stateFor<WaylandObject, Transfer>(() => ({ types: 0 }));
/** The `set_selection` of each device, and the offer that is being dragged. */
const deviceOf = stateFor<WaylandObject, { set?: Message; dragged?: WaylandObject }>(() => ({}));
const pastes = new WeakMap<Client, Paste>();

function isSilentSince(client: Client, { receive }: Paste): boolean {
  const { coverage } = client;
  const silent = (direction: 'request' | 'event'): boolean =>
    (client.lastMessage(direction)?.timeMs ?? 0) <= receive.timeMs + SAME_BATCH_MS;
  return silent('request') && (!coverage.stampedWhenHandled('event') || silent('event'));
}

/** The `receive` of the client's own selection, if the client has sent nothing since. */
export function openPaste(client: Client): Message | undefined {
  const paste = pastes.get(client);
  if (!paste || !isSilentSince(client, paste)) return undefined;
  // Except in its own log, a blocked client looks like an idle one. But a paste that the user asked for causes a
  // redraw.
  return paste.afterPress || client.coverage.stampedWhenHandled('event') ? paste.receive : undefined;
}

const KINDS = {
  paste: {
    rule: 'paste-from-self',
    severity: 'warning',
    advice:
      'Do not block on the pipe: its writer is this client, which must first dispatch `send`. Read it from the event loop, or copy directly while the selection is your own.',
  },
  drop: {
    rule: 'drop-not-finished',
    severity: 'warning',
    advice:
      'Call wl_data_offer.finish once the data is read, and then destroy the offer. To refuse a drop, accept no type.',
  },
} satisfies Record<string, FindingKind>;

/** Pastes and drops. */
export const transfers: FindingRule = {
  name: 'paste-from-self',
  create(report) {
    const deadlines = new Deadlines();
    function blocked(client: Client, { own, receive }: Paste, then: string, send?: Message): void {
      report(client, {
        ...KINDS.paste,
        message: `The client asked ${objectName(receive.object)} for the selection that it owns itself, and ${then}.`,
        object: receive.object.interface,
        because: [own, receive, send],
        timeMs: receive.timeMs,
      });
    }

    function unfinished(client: Client, offer: WaylandObject, how: string, last?: Message): void {
      const { drop, receive, refused, action } = transferOf(offer);
      // Only offers of a version that has `finish` get an `action` event.
      if (!drop || !receive || refused || !action) return;
      transferOf(offer).drop = undefined;
      report(client, {
        ...KINDS.drop,
        message: `The client received the drop of ${objectName(offer)}, but ${how}. The source is not told that it succeeded.`,
        object: offer.interface,
        because: [drop, receive, last],
        timeMs: drop.timeMs,
      });
    }

    function setSelection(_: Client, __: unknown, request: Message): void {
      deviceOf(request.object).set = request;
    }

    function selection(_: Client, { id }: { id: WaylandObject | null }, { object }: Message): void {
      const { set } = deviceOf(object);
      const source = set?.args.source as WaylandObject | null | undefined;
      if (!id || !source || !alive(source) || transferOf(source).refused) return;
      if (transferOf(source).types === transferOf(id).types) transferOf(id).own = set;
    }

    function receive(client: Client, _: unknown, request: Message): void {
      const { own } = Object.assign(transferOf(request.object), { receive: request });
      if (!own || transferOf(own.args.source as WaylandObject).refused) return;
      const pressMs = client.inputs.lastPress?.timeMs ?? -Infinity;
      const paste: Paste = { own, receive: request, afterPress: request.timeMs - pressMs < BLOCKED_MS };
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
          paste.reported = true;
        },
      });
    }

    function send(client: Client, _: unknown, event: Message): void {
      const paste = pastes.get(client);
      if (!paste || !client.coverage.stampedWhenHandled('event')) return;
      const waitedMs = event.timeMs - paste.receive.timeMs;
      pastes.delete(client);
      if (waitedMs >= BLOCKED_MS && !paste.reported && client.coverage.canTimeSince(paste.receive.timeMs))
        blocked(client, paste, `handled the \`send\` only ${formatMs(waitedMs)} later`, event);
    }

    const offer = (_: Client, __: unknown, { object }: Message): unknown => transferOf(object).types++;
    const cancelled = (_: Client, __: unknown, { object }: Message): unknown =>
      (transferOf(object).refused = true);

    return {
      ...deadlines.handlers,
      trackers: [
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
            transferOf(dragged).drop = event;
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
          accept: (_, { mime_type }, { object }) => (transferOf(object).refused = mime_type === null),
          action: (_, { dnd_action }, { object }) => (transferOf(object).action = dnd_action),
          finish: (_, __, { object }) => (transferOf(object).drop = undefined),
          destroy: (client, _, request) =>
            unfinished(client, request.object, 'destroyed the offer with no finish', request),
        }),
      ],
    };
  },
};
