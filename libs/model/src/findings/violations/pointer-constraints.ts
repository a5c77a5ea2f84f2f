import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { trackStateless } from '../../state/tracker';
import { stateFor } from '../rule';
import { globalNameOf } from './registry';
import { alive, callName, createdBy, protocolChecks } from './violation';

const ONESHOT = 1;

const seats = new WeakMap<WaylandObject, WaylandObject>();
/** For a surface: the last request for each seat. */
const constraintsOf = stateFor<WaylandObject, Map<unknown, Message>>(() => new Map());
const inhibitorsOf = stateFor<WaylandObject, Map<unknown, Message>>(() => new Map());
const lifted = new WeakSet<WaylandObject>();

/** What a surface may have once for each seat: a pointer constraint, and an inhibitor of shortcuts. */
export const pointerConstraints = protocolChecks(
  {
    constrained: [
      'duplicate-object',
      'zwp_pointer_constraints_v1.already_constrained',
      'A surface has one lock or confinement at a time, active or not. Destroy the old one first.',
    ],
    inhibited: [
      'duplicate-object',
      'zwp_keyboard_shortcuts_inhibit_manager_v1.already_inhibited',
      'Keep one inhibitor for each surface and seat, and destroy it before making another.',
    ],
  },
  (violation) => {
    /** Returns the earlier request, if its object is still alive. */
    function replace(
      requests: Map<unknown, Message>,
      seat: WaylandObject | null | undefined,
      request: Message,
    ): Message | undefined {
      const key = seat && globalNameOf(seat);
      const earlier = requests.get(key);
      requests.set(key, request);
      return earlier && alive(createdBy(earlier)) ? earlier : undefined;
    }

    const fault = (request: Message, surface: WaylandObject, earlier: Message): string =>
      `${callName(request)} came while ${objectName(surface)} still had ${objectName(createdBy(earlier))}`;

    function constrain(
      _: Client,
      args: Record<'surface' | 'pointer', WaylandObject | null>,
      request: Message,
    ): void {
      const { surface, pointer } = args;
      const earlier = surface && pointer && replace(constraintsOf(surface), seats.get(pointer), request);
      if (!earlier) return;
      violation.constrained(fault(request, surface, earlier), {
        because: [earlier],
        excusedBy: createdBy(earlier).interface,
        // Some compositors forget a oneshot constraint once it is lifted.
        unsure: earlier.args.lifetime === ONESHOT && lifted.has(createdBy(earlier)),
      });
    }

    const lift = (_: Client, __: unknown, { object }: Message): unknown => lifted.add(object);

    return [
      trackStateless('wl_seat', { get_pointer: (_, { id }, { object }) => seats.set(id, object) }),
      trackStateless('zwp_pointer_constraints_v1', { lock_pointer: constrain, confine_pointer: constrain }),
      trackStateless('zwp_locked_pointer_v1', { unlocked: lift }),
      trackStateless('zwp_confined_pointer_v1', { unconfined: lift }),
      trackStateless('zwp_keyboard_shortcuts_inhibit_manager_v1', {
        inhibit_shortcuts(_, { id, surface, seat }, request) {
          const earlier = surface && replace(inhibitorsOf(surface), seat, request);
          if (earlier)
            violation.inhibited(fault(request, surface, earlier), {
              because: [earlier],
              excusedBy: id.interface,
            });
        },
      }),
    ];
  },
);
