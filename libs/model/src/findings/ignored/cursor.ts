import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { track, trackStateless } from '../../state/tracker';
import { formatMs } from '../../units';
import { lastOf, stateFor } from '../rule';
import { symptoms } from '../symptom';
import { call } from '../violations/violation';
import { inputsOf } from './inputs';

const UNSET_MS = 2000;
const UNSET_MOTIONS = 10;
const CATCH_UP_MS = 1000;
/** From one of the client's surfaces straight to another, compositors keep the cursor. */
const CROSSING_MS = 20;

interface Cursor {
  /** The `enter` of each pointer that is inside. */
  readonly inside: Map<WaylandObject, Message>;
  /** The `enter` since which no cursor was set. */
  bare?: Message;
  motions: number;
  leftMs: number;
  everSet: boolean;
}

export const cursor = symptoms(
  {
    serial: [
      'bad-serial',
      'warning',
      "Keep the serial of the pointer's latest enter, apart from all others, and set the cursor with that.",
    ],
    unset: [
      'cursor-not-set',
      'warning',
      'Set a cursor at each wl_pointer.enter, with set_cursor or wp_cursor_shape_device_v1.set_shape. Until then its image is undefined: often it stays as it was, or vanishes.',
    ],
  },
  (found, deadlines) => {
    const cursorOf = lastOf(
      stateFor<Client, Cursor>(() => ({ inside: new Map(), motions: 0, leftMs: -Infinity, everSet: false })),
    );

    function set(client: Client, serial: number, request: Message): void {
      const state = Object.assign(cursorOf(client), { bare: undefined, everSet: true });
      const enters = [...state.inside.values()];
      const enter = enters.at(-1);
      if (!enter) return;
      if (enters.some(({ args }) => args.serial === serial)) return deadlines.cancel(client, state);
      const origin = inputsOf(client).find(serial);
      const tell = (): void =>
        found.serial(
          client,
          `${call(request)} has the serial ${serial}${origin ? ` of ${origin.spec.name === 'enter' ? 'an earlier ' : ''}${call(origin)}` : ''}, not ${enter.args.serial as number} of the latest enter. By the protocol, that cursor is ignored.`,
          {
            object: `${request.object.interface}.${request.spec.name}`,
            because: [enter, origin, request],
            timeMs: request.timeMs,
          },
        );
      // The latest enter may still be on its way to the client, which then sets the cursor again.
      const orEnd = client.coverage.stampedWhenHandled('event');
      const racing = serial < (enter.args.serial as number) && (origin?.spec.name ?? 'enter') === 'enter';
      if (racing) deadlines.set(client, state, { since: request, waitMs: CATCH_UP_MS, orEnd, then: tell });
      else tell();
    }

    function motion(client: Client, _: unknown, event: Message): void {
      const state = cursorOf(client);
      const { bare } = state;
      if (!bare || ++state.motions < UNSET_MOTIONS || event.timeMs - bare.timeMs < UNSET_MS) return;
      state.bare = undefined;
      const surface = bare.args.surface as WaylandObject | null;
      if (!surface || !client.coverage.canTimeSince(bare.timeMs)) return;
      found.unset(
        client,
        `The pointer entered ${objectName(surface)} and moved for ${formatMs(event.timeMs - bare.timeMs)}, and the client set no cursor${state.everSet ? ', as it had on an earlier visit' : ''}.`,
        // An app that never sets one mostly gets the compositor's arrow.
        {
          object: surface,
          because: [bare, event],
          timeMs: bare.timeMs,
          severity: state.everSet ? 'warning' : 'info',
        },
      );
    }

    const leave = (client: Client, _: unknown, { object, timeMs }: Message): void => {
      if (cursorOf(client).inside.delete(object)) cursorOf(client).leftMs = timeMs;
    };

    return [
      trackStateless('wl_pointer', {
        enter(client, _, event) {
          const state = cursorOf(client);
          const arrives = state.inside.size === 0 && event.timeMs - state.leftMs > CROSSING_MS;
          if (arrives) Object.assign(state, { bare: event, motions: 0 });
          state.inside.set(event.object, event);
        },
        leave,
        release: leave,
        motion,
        set_cursor: (client, { serial }, request) => set(client, serial, request),
      }),
      trackStateless('wp_cursor_shape_device_v1', {
        set_shape: (client) => Object.assign(cursorOf(client), { bare: undefined }),
      }),
      // A device with no state may be that of a tablet's tool, which has other serials.
      track('wp_cursor_shape_device_v1', {
        set_shape: (_, { serial }, request, client) => set(client, serial, request),
      }),
    ];
  },
);
