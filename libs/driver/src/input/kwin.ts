import type { CompositorClient } from './compositor-client';
import { AXES, NOTCH, type InputBackend } from './virtual-input';

/** The first version that has keys. */
const VERSION = 4;

export function kwinInput(client: CompositorClient): InputBackend {
  const device = client.bind('org_kde_kwin_fake_input', VERSION);
  const send = (request: string, args: Record<string, number | string>): void =>
    void client.request(device, request, args);
  send('authenticate', { application: 'wlhax', reason: 'to drive an app' });
  client.roundtrip();
  return {
    key: (button, pressed) => send('keyboard_key', { button, state: Number(pressed) }),
    button: (button, pressed) => send('button', { button, state: Number(pressed) }),
    moveBy: (dx, dy) => send('pointer_motion', { delta_x: dx, delta_y: dy }),
    scroll: (axis, notches) => send('axis', { axis: AXES[axis], value: notches * NOTCH }),
    close: () => undefined,
  };
}
