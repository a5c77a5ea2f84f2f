import {
  combine,
  drop,
  type EditConnection,
  type EditHandlers,
  type MessageName,
  type ProtocolObject,
} from '../edit';
import { TOOL_TIP } from '../input-state';

const names = (device: string, events: string): string[] =>
  events.split(' ').map((event) => `${device}.${event}`);

const TEXT_INPUTS = ['zwp_text_input_v1', 'zwp_text_input_v2', 'zwp_text_input_v3'] as const;
/** The devices that have `enter` and `leave`. */
const FOCUSABLE = ['wl_keyboard', 'wl_pointer', ...TEXT_INPUTS, 'zwp_tablet_pad_v2'] as const;
const GESTURES = [
  'zwp_pointer_gesture_swipe_v1',
  'zwp_pointer_gesture_pinch_v1',
  'zwp_pointer_gesture_hold_v1',
] as const;
const TOOL = 'zwp_tablet_tool_v2';

const INPUT = [
  ...names('wl_keyboard', 'key modifiers'),
  ...names(
    'wl_pointer',
    'motion button frame axis axis_source axis_stop axis_discrete axis_value120 axis_relative_direction warp',
  ),
  ...names('wl_touch', 'down up motion frame cancel shape orientation'),
  ...names(
    TOOL,
    'proximity_in proximity_out down up motion pressure distance tilt rotation slider wheel button frame',
  ),
  ...TEXT_INPUTS.flatMap((device) =>
    names(device, 'preedit_string commit_string delete_surrounding_text keysym'),
  ),
  ...GESTURES.flatMap((device) => names(device, 'begin update end')),
  ...names('zwp_tablet_pad_ring_v2', 'source angle stop frame'),
  ...names('zwp_tablet_pad_strip_v2', 'source position stop frame'),
  'zwp_tablet_pad_v2.button',
  'zwp_relative_pointer_v1.relative_motion',
] as MessageName[];

const focusOf = ({ entered = new Set() }: ProtocolObject): ProtocolObject | undefined =>
  [...entered].find(({ alive }) => alive);

/** Ends each touch, stroke and gesture that is in progress. */
function cancelAll(connection: EditConnection): void {
  for (const touch of connection.all('wl_touch'))
    if (touch.down?.size && !touch.muted) connection.send(touch, 'wl_touch.cancel', {});
  for (const kind of GESTURES) {
    for (const gesture of connection.all(kind).filter(focusOf)) {
      const { serial = 0, time = 0 } = connection.last(gesture, `${kind}.begin`) ?? {};
      connection.send(gesture, `${kind}.end`, { serial, time, cancelled: 1 });
    }
  }
  for (const tool of connection.all(TOOL).filter(focusOf)) {
    const { serial = 0 } = connection.last(tool, `${TOOL}.proximity_in`) ?? {};
    for (const button of [...(tool.down ?? [])]) {
      if (button === TOOL_TIP) connection.send(tool, `${TOOL}.up`, {});
      else connection.send(tool, `${TOOL}.button`, { serial, button, state: 0 });
    }
    connection.send(tool, `${TOOL}.proximity_out`, {});
    connection.send(tool, `${TOOL}.frame`, { time: connection.last(tool, `${TOOL}.frame`)?.time ?? 0 });
  }
}

/** Sends `leave` for every device. Returns the surface that each was on. */
function leaveAll(connection: EditConnection): Map<ProtocolObject, ProtocolObject> {
  const left = new Map<ProtocolObject, ProtocolObject>();
  for (const kind of FOCUSABLE) {
    for (const device of connection.all(kind)) {
      const surface = focusOf(device);
      if (!surface) continue;
      left.set(device, surface);
      const { serial = 0 }: { serial?: number; surface?: unknown } =
        connection.last(device, `${kind}.enter`) ?? {};
      connection.send(device, `${kind}.leave`, { serial, surface });
      if (kind === 'wl_pointer') connection.send(device, 'wl_pointer.frame', {});
    }
  }
  return left;
}

/**
 * Repeats the real `enter`, since the app may pass its serial back to the compositor. It goes through the other edits,
 * because one of them may still be withholding the focus.
 */
function enter(connection: EditConnection, device: ProtocolObject, surface: ProtocolObject): void {
  const name = `${device.interface as (typeof FOCUSABLE)[number]}.enter` as const;
  const real = connection.real(device, name);
  const modifiers = connection.real(device, 'wl_keyboard.modifiers');
  if (!real) return;
  connection.inject(device, name, { ...real, surface, ...('keys' in real && { keys: new Uint8Array() }) });
  if (modifiers) connection.inject(device, 'wl_keyboard.modifiers', modifiers);
  if (device.interface === 'wl_pointer') connection.inject(device, 'wl_pointer.frame', {});
}

/** Takes the focus and all input from the app. At the end, it restores the focus that the app really has by then. */
export function unfocused(connection: EditConnection): EditHandlers {
  let focus = new Map<ProtocolObject, ProtocolObject>();
  const swallow = (_: unknown, device: ProtocolObject): typeof drop => ((device.interrupted = true), drop);
  const entered = ({ surface }: { surface: ProtocolObject | null }, device: ProtocolObject): typeof drop => (
    surface && focus.set(device, surface),
    drop
  );
  const left = (_: unknown, device: ProtocolObject): typeof drop => (focus.delete(device), drop);
  return combine(
    Object.fromEntries(INPUT.map((name) => [name, swallow])),
    ...FOCUSABLE.map((kind) => ({ [`${kind}.enter`]: entered, [`${kind}.leave`]: left })),
    {
      start() {
        for (const kind of [...FOCUSABLE, ...GESTURES, TOOL, 'wl_touch'] as const)
          for (const device of connection.all(kind)) device.interrupted = true;
        cancelAll(connection);
        focus = leaveAll(connection);
      },
      stop() {
        for (const [device, surface] of focus)
          if (surface.alive && device.alive && !device.muted) enter(connection, device, surface);
      },
    },
  );
}
