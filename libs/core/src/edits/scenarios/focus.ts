import { drop, type Connection, type Handlers, type MessageName, type Thing } from '../edit';

const INPUT = [
  ...['wl_keyboard.key', 'wl_keyboard.modifiers', 'zwp_relative_pointer_v1.relative_motion'],
  ...['motion', 'button', 'frame', 'axis', 'axis_source', 'axis_stop'].map((name) => `wl_pointer.${name}`),
  ...['discrete', 'value120', 'relative_direction'].map((name) => `wl_pointer.axis_${name}`),
  ...['down', 'up', 'motion', 'frame', 'cancel', 'shape', 'orientation'].map((name) => `wl_touch.${name}`),
] as readonly string[] as readonly MessageName[];

/** Takes the keyboard and the pointer off the app's surfaces, and ends its touches. Returns where they were. */
export function leaveAll(connection: Connection): Map<Thing, Thing> {
  const left = new Map<Thing, Thing>();
  for (const kind of ['wl_keyboard', 'wl_pointer'] as const) {
    for (const device of connection.all(kind)) {
      const surface = [...(device.entered ?? [])].find(({ alive }) => alive);
      const serial = connection.last(device, `${kind}.enter`)?.serial;
      if (!surface || serial === undefined) continue;
      left.set(device, surface);
      connection.send(device, `${kind}.leave`, { serial, surface });
      if (kind === 'wl_pointer') connection.send(device, 'wl_pointer.frame', {});
    }
  }
  for (const touch of connection.all('wl_touch')) {
    const lastUp = connection.last(touch, 'wl_touch.up')?.serial ?? -1;
    if ((connection.last(touch, 'wl_touch.down')?.serial ?? -1) > lastUp && !touch.muted)
      connection.send(touch, 'wl_touch.cancel', {});
  }
  return left;
}

/** With the serial of the real `enter`, since the app may quote it to the compositor. */
function enter(connection: Connection, device: Thing, surface: Thing): void {
  const keyboard = connection.real(device, 'wl_keyboard.enter');
  const modifiers = connection.real(device, 'wl_keyboard.modifiers');
  const pointer = connection.real(device, 'wl_pointer.enter');
  if (keyboard)
    connection.send(device, 'wl_keyboard.enter', { ...keyboard, surface, keys: new Uint8Array() });
  if (modifiers) connection.send(device, 'wl_keyboard.modifiers', modifiers);
  if (!pointer) return;
  connection.send(device, 'wl_pointer.enter', { ...pointer, surface });
  connection.send(device, 'wl_pointer.frame', {});
}

/** The app has no focus and gets no input. At the end it has the focus that it really has by then. */
export function unfocused(connection: Connection): Required<Pick<Handlers, 'start' | 'stop'>> & Handlers {
  let focus = new Map<Thing, Thing>();
  const entered = ({ surface }: { surface: Thing | null }, device: Thing): typeof drop => (
    surface && focus.set(device, surface),
    drop
  );
  const left = (_: unknown, device: Thing): typeof drop => (focus.delete(device), drop);
  return {
    ...Object.fromEntries(INPUT.map((name) => [name, () => drop])),
    start: () => void (focus = leaveAll(connection)),
    'wl_keyboard.enter': entered,
    'wl_pointer.enter': entered,
    'wl_keyboard.leave': left,
    'wl_pointer.leave': left,
    stop() {
      for (const [device, surface] of focus)
        if (surface.alive && !device.muted) enter(connection, device, surface);
    },
  };
}
