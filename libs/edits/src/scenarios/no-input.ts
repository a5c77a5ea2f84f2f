import { change, edit, type Thing } from '../edit';
import { leaveAll } from './focus';

const DEVICES = ['wl_keyboard', 'wl_pointer', 'wl_touch', 'zwp_relative_pointer_v1'] as const;

/** The object of a device that has gone stays silent for good. When one comes again, the app asks for a new one. */
function silence({ id }: { readonly id: Thing }): void {
  id.muted = true;
}

export const noInput = edit(
  'no-input',
  (_, connection) => {
    function tell(capabilitiesOf: (real: number) => number): void {
      for (const seat of connection.all('wl_seat')) {
        const real = connection.real(seat, 'wl_seat.capabilities')?.capabilities;
        if (real) connection.send(seat, 'wl_seat.capabilities', { capabilities: capabilitiesOf(real) });
      }
    }

    return {
      start() {
        leaveAll(connection);
        for (const id of DEVICES.flatMap((name) => connection.all(name))) silence({ id });
        tell(() => 0);
      },
      'wl_seat.capabilities': () => change({ capabilities: 0 }),
      'wl_seat.get_keyboard': silence,
      'wl_seat.get_pointer': silence,
      'wl_seat.get_touch': silence,
      stop: () => tell((real) => real),
    };
  },
  { summary: 'take the keyboard, the pointer and the touch screen away' },
);
