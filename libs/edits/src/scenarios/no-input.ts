import { needsWindow } from '../check-info';
import { change, combine, edit, type ProtocolObject } from '../edit';
import { unfocused } from './focus';

const DEVICES = ['wl_keyboard', 'wl_pointer', 'wl_touch', 'zwp_relative_pointer_v1'] as const;

/** The object of a removed device never gets events again. When the device returns, the app creates a new object. */
function mute({ id }: { readonly id: ProtocolObject }): void {
  id.muted = true;
}

export const noInput = edit(
  'no-input',
  (_, connection) => {
    function resendCapabilities(): void {
      for (const seat of connection.all('wl_seat')) connection.resend(seat, 'wl_seat.capabilities');
    }

    return combine(unfocused(connection), {
      start() {
        for (const id of DEVICES.flatMap((name) => connection.all(name))) mute({ id });
        resendCapabilities();
      },
      'wl_seat.capabilities': () => change({ capabilities: 0 }),
      'wl_seat.get_keyboard': mute,
      'wl_seat.get_pointer': mute,
      'wl_seat.get_touch': mute,
      stop: resendCapabilities,
    });
  },
  {
    summary: 'take the keyboard, the pointer and the touch screen away',
    noEffect: 'the app had no input device',
    check: {
      blocksInput: true,
      skip: (app) =>
        needsWindow(app) ??
        (app.hasInputDevices ? undefined : 'The app saw no input devices in the plain run either.'),
    },
  },
);
