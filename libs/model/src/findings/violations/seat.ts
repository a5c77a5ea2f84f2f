import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { trackStateless } from '../../state/tracker';
import { stateFor } from '../rule';
import { ONE_ROLE } from './surface';
import { historyOf } from '../../state/surface-history';
import { giveRole } from './surface-checks';
import { callName, outsideEnum, protocolChecks, severalBits } from './violation';

const CAPABILITIES = { pointer: 1, keyboard: 2, touch: 4 };

interface Offer {
  /** The `enter` or `selection` that says what it is for. */
  purpose?: Message;
  accept?: Message;
  /** Some action other than none was chosen. */
  acted?: boolean;
  finish?: Message;
}

/**
 * The capabilities that any of the client's seats has ever had. They are merged, since two bindings may be one seat.
 */
const capabilitiesEverOf = stateFor<Client, { capabilities: number }>(() => ({ capabilities: 0 }));
const announcements = new WeakMap<WaylandObject, Message>();
const sourceOf = stateFor<WaylandObject, { actions?: Message; use?: Message }>(() => ({}));
const offerOf = stateFor<WaylandObject, Offer>(() => ({}));

const ACTIONS = 'Combine only copy, move and ask, and prefer exactly one of those, or none.';

/** Seats, and the clipboard and drags that go through them. */
export const seatChecks = protocolChecks(
  {
    capability: [
      'missing-capability',
      'wl_seat.missing_capability',
      'Ask for a device only after a `capabilities` event has listed it.',
    ],
    cursorRole: ['role-conflict', 'wl_pointer.role', ONE_ROLE],
    iconRole: ['role-conflict', 'wl_data_device.role', ONE_ROLE],
    usedSource: [
      'data-source-misuse',
      'wl_data_device.used_source',
      'Make a new wl_data_source for each selection and each drag.',
    ],
    source: [
      'data-source-misuse',
      'wl_data_source.invalid_source',
      'Set the actions once, before start_drag, and never on a source for the selection.',
      'wl_data_source.invalid_action_mask',
    ],
    sourceMask: ['invalid-argument', 'wl_data_source.invalid_action_mask', ACTIONS],
    offerMask: ['invalid-argument', 'wl_data_offer.invalid_action_mask', ACTIONS],
    action: ['invalid-argument', 'wl_data_offer.invalid_action', ACTIONS],
    finish: [
      'data-offer-misuse',
      'wl_data_offer.invalid_finish',
      'Finish only a drop with an accepted type and an action, and only once. Otherwise just destroy the offer.',
      'wl_data_offer.invalid_offer',
    ],
    offer: [
      'data-offer-misuse',
      'wl_data_offer.invalid_offer',
      'Set actions only on the offer of a drag, and only destroy it after finish.',
    ],
  },
  (violation) => {
    function device(client: Client, name: keyof typeof CAPABILITIES, request: Message): void {
      const announced = announcements.get(request.object);
      if (capabilitiesEverOf(client).capabilities & CAPABILITIES[name]) return;
      // The seat may have had the capability before the client bound it, which the wire does not show.
      violation.capability(`${callName(request)} asks for a ${name}, which the seat has never announced`, {
        because: [announced],
        severity: 'warning',
        unsure: !announced || request.object.version === undefined,
      });
    }

    function use(object: WaylandObject | null, request: Message): void {
      if (!object) return;
      const source = sourceOf(object);
      // Compositors may refuse this, and older texts of the protocol allowed it.
      if (source.use)
        violation.usedSource(`${callName(request)} uses ${objectName(object)} a second time`, {
          because: [source.use],
          severity: 'warning',
          // GTK 3 sets a selection twice in a row, and compositors treat that as once.
          unsure: request.spec.name === 'set_selection' && request.args.serial === source.use.args.serial,
        });
      source.use = request;
    }

    function unfinished(request: Message): Offer {
      const offer = offerOf(request.object);
      if (offer.finish)
        violation.offer(`${callName(request)} came after finish`, { because: [offer.finish] });
      return offer;
    }

    function whyUnfinishable({ purpose, accept, acted, finish }: Offer): string | undefined {
      if (finish) return 'a second time';
      if (purpose?.spec.name === 'selection') return 'for the selection, which is no drag';
      if (accept?.args.mime_type === null) return 'although no type was accepted';
      return purpose && !acted ? 'although the compositor chose no action' : undefined;
    }

    return [
      trackStateless('wl_seat', {
        capabilities(client, { capabilities }, event) {
          capabilitiesEverOf(client).capabilities |= capabilities;
          announcements.set(event.object, event);
        },
        get_pointer: (client, _, request) => device(client, 'pointer', request),
        get_keyboard: (client, _, request) => device(client, 'keyboard', request),
        get_touch: (client, _, request) => device(client, 'touch', request),
      }),
      trackStateless('wl_pointer', {
        set_cursor: (_, args, request) =>
          giveRole(historyOf(args.surface), 'cursor', request, violation.cursorRole),
      }),
      trackStateless('wl_data_device', {
        enter: (_, { id }, event) => id && (offerOf(id).purpose = event),
        selection: (_, { id }, event) => id && (offerOf(id).purpose = event),
        start_drag(_, { source, icon }, request) {
          giveRole(historyOf(icon), 'drag icon', request, violation.iconRole);
          use(source, request);
        },
        set_selection(_, { source }, request) {
          const actions = source && sourceOf(source).actions;
          if (source && actions)
            violation.source(
              `${callName(request)} uses ${objectName(source)}, which has the actions of a drag`,
              {
                because: [actions],
                object: source,
              },
            );
          use(source, request);
        },
      }),
      trackStateless('wl_data_source', {
        set_actions(_, { dnd_actions }, request) {
          const source = sourceOf(request.object);
          const earlier = source.use ?? source.actions;
          if (outsideEnum(request, 'dnd_actions'))
            violation.sourceMask(`${callName(request)} has unknown actions in ${dnd_actions}`);
          else if (earlier)
            violation.source(`${callName(request)} came after ${callName(earlier)}`, { because: [earlier] });
          source.actions = request;
        },
      }),
      trackStateless('wl_data_offer', {
        action: (_, { dnd_action }, event) => (offerOf(event.object).acted ||= dnd_action !== 0),
        accept(_, __, request) {
          // Only whether there was a type matters, and a peer's string can be long.
          unfinished(request).accept = request.args.mime_type === null ? request : undefined;
        },
        receive: (_, __, request) => unfinished(request),
        set_actions(_, { dnd_actions: actions, preferred_action: preferred }, request) {
          const { purpose } = unfinished(request);
          if (outsideEnum(request, 'dnd_actions'))
            violation.offerMask(`${callName(request)} has unknown actions in ${actions}`);
          else if (severalBits(preferred) || preferred & ~actions)
            violation.action(
              `${callName(request)} prefers ${preferred}, which is not one of the actions in ${actions}`,
            );
          else if (purpose?.spec.name === 'selection')
            violation.offer(`${callName(request)} was sent for the selection, which is no drag`, {
              because: [purpose],
            });
        },
        finish(_, __, request) {
          const offer = offerOf(request.object);
          const why = whyUnfinishable(offer);
          if (why)
            violation.finish(`${callName(request)} was sent ${why}`, {
              because: [offer.purpose, offer.accept, offer.finish],
            });
          offer.finish = request;
        },
      }),
    ];
  },
);
