import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import { MAX_GLOBALS } from '../../limits';
import type { Client } from '../../state/client';
import { track, trackStateless } from '../../state/tracker';
import { stateFor, type FindingRule } from '../rule';
import { globalNameOf } from '../violations/registry';
import { callName } from '../violations/violation';

interface History {
  /** By name, the `global_remove` of each global that is gone. */
  readonly removals: Map<unknown, Message>;
  /** When the last round-trip that has been answered was requested. */
  syncedMs: number;
}

const historyOf = stateFor<Client, History>(() => ({ removals: new Map(), syncedMs: -Infinity }));
/** For a registry, its names; for a surface, its outputs: the last event that added or removed each. */
const membersOf = stateFor<WaylandObject, Map<unknown, Message>>(() => new Map());
const syncs = new WeakMap<WaylandObject, number>();
/** By device, the last event that began or ended a focus, a gesture or a stroke. */
const boundaries = new WeakMap<WaylandObject, Message>();

/** Events that do not fit the ones before. Only `info`, because real compositors send a few, which most apps survive. */
export const eventOrder: FindingRule = {
  name: 'bad-event-order',
  create(report) {
    function fault(client: Client, event: Message, earlier: Message, words: string): void {
      if (!client.coverage.sawStart) return;
      report(client, {
        severity: 'info',
        object: event.object,
        message: `The compositor sent ${callName(event)} ${words}.`,
        advice: "This is the compositor's fault. An app that relies on the order of these events may crash.",
        because: [earlier, event],
      });
    }

    /** The two events that add and remove a member must alternate. */
    function alternate(client: Client, event: Message, member: unknown, label: string): void {
      const members = membersOf(event.object);
      const last = members.get(member);
      if (last?.spec === event.spec) fault(client, event, last, `twice in a row for ${label}`);
      if (last || members.size < MAX_GLOBALS) members.set(member, event);
    }

    function needsOutput(client: Client, output: WaylandObject | null | undefined, event: Message): void {
      const removal = output && historyOf(client).removals.get(globalNameOf(output));
      if (removal) fault(client, event, removal, `for ${objectName(output)}, whose global it had removed`);
    }

    function crosses(client: Client, { output }: { output: WaylandObject | null }, event: Message): void {
      if (event.spec.name === 'enter') needsOutput(client, output, event);
      if (output) alternate(client, event, output, objectName(output));
    }

    const boundary =
      (begins: boolean) =>
      (client: Client, _: unknown, event: Message): void => {
        const last = boundaries.get(event.object);
        const surface = last?.args.surface as WaylandObject | null | undefined;
        // A destroyed surface needs no end.
        if (last?.spec === event.spec && (!begins || surface?.destroyed === false))
          fault(client, event, last, 'twice in a row');
        boundaries.set(event.object, event);
      };
    const [begin, end] = [boundary(true), boundary(false)];
    const during = (client: Client, _: unknown, event: Message): void => {
      const last = boundaries.get(event.object);
      if (last && /^(end|proximity_out)$/.test(last.spec.name))
        fault(client, event, last, `after ${last.spec.name}`);
    };
    const ofOutput = (client: Client, _: unknown, event: Message): void =>
      needsOutput(client, event.object, event);

    return {
      trackers: [
        trackStateless('wl_display', { sync: (_, { callback }, { timeMs }) => syncs.set(callback, timeMs) }),
        trackStateless('wl_callback', {
          done(client, _, { object }) {
            const requestedMs = syncs.get(object);
            if (requestedMs !== undefined) historyOf(client).syncedMs = requestedMs;
          },
        }),
        trackStateless('wl_registry', {
          global(client, { name }, event) {
            alternate(client, event, name, `the name ${name}`);
            historyOf(client).removals.delete(name);
          },
          global_remove(client, { name }, event) {
            const { removals } = historyOf(client);
            alternate(client, event, name, `the name ${name}`);
            if (removals.size < MAX_GLOBALS) removals.set(name, event);
          },
        }),
        trackStateless('wl_output', { mode: ofOutput, scale: ofOutput }),
        trackStateless('wl_surface', { enter: crosses, leave: crosses }),
        trackStateless('wp_presentation_feedback', {
          sync_output: (client, { output }, event) => needsOutput(client, output, event),
        }),
        track('xdg_surface', {
          configure(
            {
              surface: {
                history: { unmap, commit },
              },
            },
            _,
            event,
            client,
          ) {
            // Before a round-trip, the configure may have crossed the unmap.
            if (unmap && unmap === commit && unmap.timeMs < historyOf(client).syncedMs)
              fault(client, event, unmap, 'to an unmapped window that had not made its initial commit');
          },
        }),
        trackStateless('zwp_text_input_v3', { enter: begin, leave: end }),
        trackStateless('zwp_tablet_pad_v2', { enter: begin, leave: end }),
        trackStateless('zwp_tablet_tool_v2', {
          proximity_in: begin,
          proximity_out: end,
          motion: during,
          down: during,
          up: during,
        }),
        trackStateless('zwp_pointer_gesture_swipe_v1', { begin, update: during, end }),
        trackStateless('zwp_pointer_gesture_pinch_v1', { begin, update: during, end }),
        trackStateless('zwp_pointer_gesture_hold_v1', { begin, end }),
      ],
    };
  },
};
