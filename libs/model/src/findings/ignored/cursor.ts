import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { track, trackStateless } from '../../state/tracker';
import { formatMs } from '../../units';
import { cacheLast, stateFor, type FindingRule } from '../rule';
import type { FindingKind } from '../finding-store';
import { Deadlines } from '../deadlines';
import { callName } from '../violations/violation';

const UNSET_MS = 2000;
const UNSET_MOTIONS = 10;
const CATCH_UP_MS = 1000;
/** When the pointer moves directly from one of the client's surfaces to another, compositors keep the cursor. */
const CROSSING_MS = 20;

interface CursorState {
  /** The `enter` of each pointer that is over one of the client's surfaces. */
  readonly inside: Map<WaylandObject, Message>;
  /** The `enter` since which no cursor was set. */
  enterWithoutCursor?: Message;
  motions: number;
  leftMs: number;
  everSet: boolean;
}

const KINDS = {
  serial: {
    rule: 'bad-serial',
    severity: 'warning',
    advice:
      "Keep the serial of the pointer's latest enter, apart from all others, and set the cursor with that.",
  },
  unset: {
    rule: 'cursor-not-set',
    severity: 'warning',
    advice:
      'Set a cursor at each wl_pointer.enter, with set_cursor or wp_cursor_shape_device_v1.set_shape. Until then its image is undefined: often it stays as it was, or vanishes.',
  },
} satisfies Record<string, FindingKind>;

export const cursor: FindingRule = {
  name: 'bad-serial',
  create(report) {
    const deadlines = new Deadlines();
    const cursorOf = cacheLast(
      stateFor<Client, CursorState>(() => ({
        inside: new Map(),
        motions: 0,
        leftMs: -Infinity,
        everSet: false,
      })),
    );

    function set(client: Client, serial: number, request: Message): void {
      const state = Object.assign(cursorOf(client), { enterWithoutCursor: undefined, everSet: true });
      const enters = [...state.inside.values()];
      const enter = enters.at(-1);
      if (!enter) return;
      if (enters.some(({ args }) => args.serial === serial)) return deadlines.cancel(client, state);
      const origin = client.inputs.find(serial);
      const reportSerial = (): void =>
        report(client, {
          ...KINDS.serial,
          message: `${callName(request)} has the serial ${serial}${origin ? ` of ${origin.spec.name === 'enter' ? 'an earlier ' : ''}${callName(origin)}` : ''}, not ${enter.args.serial as number} of the latest enter. By the protocol, that cursor is ignored.`,
          object: `${request.object.interface}.${request.spec.name}`,
          because: [enter, origin, request],
          timeMs: request.timeMs,
        });
      // The latest enter may still be on its way to the client, which then sets the cursor again.
      const orEnd = client.coverage.stampedWhenHandled('event');
      const racing = serial < (enter.args.serial as number) && (origin?.spec.name ?? 'enter') === 'enter';
      if (racing)
        deadlines.set(client, state, { since: request, waitMs: CATCH_UP_MS, orEnd, then: reportSerial });
      else reportSerial();
    }

    function motion(client: Client, _: unknown, event: Message): void {
      const state = cursorOf(client);
      const { enterWithoutCursor } = state;
      if (
        !enterWithoutCursor ||
        ++state.motions < UNSET_MOTIONS ||
        event.timeMs - enterWithoutCursor.timeMs < UNSET_MS
      )
        return;
      state.enterWithoutCursor = undefined;
      const surface = enterWithoutCursor.args.surface as WaylandObject | null;
      if (!surface || !client.coverage.canTimeSince(enterWithoutCursor.timeMs)) return;
      report(client, {
        ...KINDS.unset,
        message: `The pointer entered ${objectName(surface)} and moved for ${formatMs(event.timeMs - enterWithoutCursor.timeMs)}, and the client set no cursor${state.everSet ? ', as it had on an earlier visit' : ''}.`,
        // An app that never sets a cursor usually gets the compositor's arrow.
        object: surface,
        because: [enterWithoutCursor, event],
        timeMs: enterWithoutCursor.timeMs,
        severity: state.everSet ? 'warning' : 'info',
      });
    }

    const leave = (client: Client, _: unknown, { object, timeMs }: Message): void => {
      if (cursorOf(client).inside.delete(object)) cursorOf(client).leftMs = timeMs;
    };

    return {
      ...deadlines.handlers,
      trackers: [
        trackStateless('wl_pointer', {
          enter(client, _, event) {
            const state = cursorOf(client);
            const arrives = state.inside.size === 0 && event.timeMs - state.leftMs > CROSSING_MS;
            if (arrives) Object.assign(state, { enterWithoutCursor: event, motions: 0 });
            state.inside.set(event.object, event);
          },
          leave,
          release: leave,
          motion,
          set_cursor: (client, { serial }, request) => set(client, serial, request),
        }),
        trackStateless('wp_cursor_shape_device_v1', {
          set_shape: (client) => Object.assign(cursorOf(client), { enterWithoutCursor: undefined }),
        }),
        // A device with no state may belong to a tablet tool, which has other serials.
        track('wp_cursor_shape_device_v1', {
          set_shape: (_, { serial }, request, client) => set(client, serial, request),
        }),
      ],
    };
  },
};
