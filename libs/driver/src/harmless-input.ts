import { geometryOf } from '@wlhax/model/state';
import { ActionError, FrozenError } from './action-error';
import type { Driver } from './driver';
import { keyNamed } from './input/keys';
import { Pointer } from './pointer';

/** Each arrow is followed by its opposite, so that a list or a film ends up about where it was. */
const KEYS =
  'Tab ArrowDown ArrowUp Tab ArrowLeft ArrowRight Tab ArrowDown ArrowUp Tab ArrowLeft ArrowRight'.split(' ');
/** In shares of the window's size, from its centre. They keep clear of its edges and its title bar. */
const MOVES = [
  [-0.2, -0.1],
  [0.4, 0],
  [0, 0.3],
  [-0.2, -0.2],
];
/** An event may go to another window, or to none, so the wait for it is short. */
const DELIVERY_MS = 100;

/** Moves the pointer, scrolls, and presses Tab and the arrows, with no click and no Enter. Returns whether the app got any. */
export async function sendHarmlessInput({ watcher, input }: Driver): Promise<boolean> {
  const window = watcher.focused ?? watcher.windows.at(0);
  const total = (): number => watcher.received.key + watcher.received.motion + watcher.received.axis;
  const atStart = total();

  async function send(event: () => void): Promise<void> {
    const before = total();
    event();
    await watcher.within(DELIVERY_MS, () => total() > before);
    await watcher.pong();
  }

  if (window && watcher.seats.some(({ pointer }) => pointer)) {
    const { width, height } = geometryOf(window);
    await new Pointer(watcher, input)
      .moveTo({ window, x: width >> 1, y: height >> 1 })
      .catch((error: unknown) => {
        if (!(error instanceof ActionError) || error instanceof FrozenError) throw error;
      });
  }
  if (watcher.pointer) {
    const { width, height } = geometryOf(watcher.pointer.window);
    for (const [x, y] of MOVES) await send(() => input.moveBy(Math.round(x * width), Math.round(y * height)));
    for (const notches of [3, -3]) await send(() => input.scroll('vertical', notches));
  }
  for (const name of watcher.focused ? KEYS : []) {
    const code = keyNamed(name)?.code ?? 0;
    await send(() => [true, false].forEach((pressed) => input.key(code, pressed)));
  }
  return total() > atStart;
}
