import { setTimeout as sleep } from 'node:timers/promises';
import { causeOf, UserError } from '@wlhax/sys';
import { Bus, type BusObject } from '../bus';
import { SHIFT } from './keys';
import { AXES, type InputBackend } from './virtual-input';

const SERVICE = 'org.gnome.Mutter.RemoteDesktop';
/** Mutter takes its name on the bus a moment after it opens its socket. */
const NAME_WAIT = { polls: 1000, pollMs: 10 };

async function createSession(bus: Bus): Promise<BusObject> {
  for (let poll = 0; ; poll++, await sleep(NAME_WAIT.pollMs)) {
    try {
      return [
        SERVICE,
        await bus.call([SERVICE, '/org/gnome/Mutter/RemoteDesktop'], `${SERVICE}.CreateSession`),
      ];
    } catch (error) {
      if (poll < NAME_WAIT.polls) continue;
      bus.close();
      throw new UserError(`this Mutter takes no virtual input: ${causeOf(error)}.`);
    }
  }
}

export async function mutterInput(busAddress: string): Promise<InputBackend> {
  const bus = await Bus.connect(busAddress);
  const session = await createSession(bus);
  const call = (method: string, signature?: string, ...args: unknown[]): Promise<unknown> =>
    bus.call(session, `${SERVICE}.Session.${method}`, signature, ...args);
  // An action waits until the app has received its event, and reports it if none comes.
  const notify = (method: string, signature: string, ...args: unknown[]): void =>
    void call(`Notify${method}`, signature, ...args).catch(() => undefined);
  await call('Start');
  // Mutter creates each device when it is first used.
  for (const pressed of [true, false]) await call('NotifyKeyboardKeycode', 'ub', SHIFT, pressed);
  await call('NotifyPointerMotionRelative', 'dd', 0, 0);
  return {
    key: (code, pressed) => notify('KeyboardKeycode', 'ub', code, pressed),
    button: (code, pressed) => notify('PointerButton', 'ib', code, pressed),
    moveBy: (dx, dy) => notify('PointerMotionRelative', 'dd', dx, dy),
    scroll: (axis, notches) => notify('PointerAxisDiscrete', 'ui', AXES[axis], notches),
    close: () => bus.close(),
  };
}
