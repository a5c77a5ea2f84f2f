import { needsWindow } from '../check-info';
import { combine, drop, edit, pass, type Global } from '../edit';
import { offScreen } from './off-screen';
import { configuredWindows } from './window-state';

const UNPLUGGED_MS = 1000;
/** If the app has no surface on an output yet: the delay from its first configure until the outputs are unplugged. */
const SHOWN_MS = 500;

export const unplug = edit(
  'unplug',
  (_, connection) => {
    let stage: 'waiting' | 'due' | 'unplugged' | 'done' = 'waiting';
    const gone = new Set<Global>();

    function withdraw(): void {
      for (const global of connection.globals('wl_output').filter(({ withdrawn }) => !withdrawn)) {
        gone.add(global);
        connection.withdraw(global);
      }
    }

    function unplugAll(): void {
      stage = 'unplugged';
      withdraw();
      connection.after(UNPLUGGED_MS, replugAll);
    }

    function replugAll(): void {
      stage = 'done';
      for (const global of gone) connection.offer(global);
      gone.clear();
      connection.release();
    }

    function schedule(): void {
      if (stage !== 'waiting') return;
      stage = 'due';
      connection.after(SHOWN_MS, unplugAll);
    }

    return combine(
      offScreen(connection, () => stage === 'unplugged'),
      {
        // An app that binds no output gets no `enter`, but its frame callbacks stop too.
        start() {
          const shown = connection.all('wl_surface').some(({ entered }) => entered);
          if (shown || configuredWindows(connection).length > 0) unplugAll();
        },
        'wl_surface.enter': schedule,
        'xdg_surface.configure': schedule,
        'zwlr_layer_surface_v1.configure': schedule,
        // A real output that is plugged in meanwhile is announced together with the others.
        'wl_registry.global': (global) =>
          stage === 'unplugged' && global.interface === 'wl_output' ? (withdraw(), drop) : pass,
        stop: replugAll,
      },
    );
  },
  {
    summary: 'unplug every output, and plug it in again a second later',
    noEffect: 'the app had no window',
    check: { skip: needsWindow, lastsMs: UNPLUGGED_MS, blocksInput: true },
  },
);
