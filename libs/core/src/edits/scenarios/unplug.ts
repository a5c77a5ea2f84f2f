import { drop, edit, pass, type Global, type Thing } from '../edit';
import { unseen } from './unseen';

const UNPLUGGED_MS = 1000;
/** For an app that had no surface on an output yet: from its first, until the outputs go. */
const SHOWN_MS = 500;
/** Most compositors tell a new `wl_output` at once which surfaces are on it. Weston does not. */
const ENTER_MS = 50;

export const unplug = edit(
  'unplug',
  (_, connection) => {
    let stage: 'waiting' | 'due' | 'unplugged' | 'done' = 'waiting';
    const gone = new Set<Global>();
    const left: { readonly surface: Thing; readonly global: Global | undefined }[] = [];

    function withdraw(): void {
      for (const global of connection.globals('wl_output').filter(({ withdrawn }) => !withdrawn)) {
        gone.add(global);
        connection.withdraw(global);
      }
    }

    function pull(): void {
      stage = 'unplugged';
      for (const surface of connection.all('wl_surface')) {
        for (const output of [...(surface.entered ?? [])].filter(({ alive }) => alive)) {
          left.push({ surface, global: output.global });
          connection.send(surface, 'wl_surface.leave', { output });
        }
      }
      for (const object of [...connection.all('wl_output'), ...connection.all('zxdg_output_v1')])
        object.muted = true;
      withdraw();
      connection.after(UNPLUGGED_MS, plug);
    }

    function plug(): void {
      stage = 'done';
      for (const global of connection.globals('wl_output')) if (gone.delete(global)) connection.offer(global);
      connection.release();
    }

    function enterAgain(output: Thing): void {
      for (const { surface, global } of left)
        if (global === output.global && output.alive && !surface.entered?.has(output))
          connection.send(surface, 'wl_surface.enter', { output });
    }

    const isShown = (surface: Thing): boolean => surface.entered !== undefined;

    return {
      ...unseen(connection, () => stage === 'unplugged'),
      start: () => (connection.all('wl_surface').some(isShown) ? pull() : undefined),
      'wl_surface.enter'() {
        if (stage !== 'waiting') return;
        stage = 'due';
        connection.after(SHOWN_MS, pull);
      },
      // A real one, plugged in meanwhile, comes with the others.
      'wl_registry.global': (global) =>
        stage === 'unplugged' && global.interface === 'wl_output' ? (withdraw(), drop) : pass,
      'wl_registry.bind'({ id }) {
        if (id.global && gone.has(id.global)) id.muted = true;
        else if (id.interface === 'wl_output' && stage === 'done')
          connection.after(ENTER_MS, () => enterAgain(id));
      },
      'zxdg_output_manager_v1.get_xdg_output'({ id, output }) {
        if (output?.muted) id.muted = true;
      },
      stop: plug,
    };
  },
  { summary: 'unplug every output, and plug it in again a second later' },
);
