import { needsWindow } from '../check-info';
import { combine, drop, edit, pass, type Global, type ProtocolObject } from '../edit';
import { FIRST_OWN_NAME } from '../global-registry';
import { changeScale, parseScale, resendScales } from './output-scale';
import { onceShown } from './window-state';

/** The time between plugging the output in and moving the windows, in which an app binds it. */
const MOVE_MS = 100;
const COMMON_WIDTH = 1920;
const NAME = 'WLHAX-1';
const DESCRIPTION = 'Output simulated by wlhax';

/** The new output is a copy of a real one, with another name, position and scale. The compositor sees the real one. */
export const secondOutput = edit(
  'second-output',
  (wanted: number, connection) => {
    let copy: Global | undefined;
    let moved = false;
    const isCopy = (output: unknown): boolean =>
      copy !== undefined && (output as ProtocolObject | null)?.global === copy;

    function plugIn(): void {
      const original = connection.globals('wl_output').find((global) => !global.original);
      copy ??= original && connection.copy(original);
      // Also for a registry that is created later.
      if (copy && !copy.withdrawn) connection.offer(copy);
      if (moved) connection.moveSurfacesTo(copy);
    }

    function unplug(): void {
      connection.moveSurfacesTo(undefined);
      if (copy) connection.discard(copy);
      copy = undefined;
    }

    function move(): void {
      moved = true;
      connection.moveSurfacesTo(copy);
      resendScales(connection);
    }

    /** To the right of every real output. */
    function left(): number {
      const edges = connection.all('wl_output').map((output) => {
        const { width = 0, height = 0 } = connection.real(output, 'wl_output.mode') ?? {};
        const { x = 0, transform = 0 } = connection.real(output, 'wl_output.geometry') ?? {};
        return x + (transform % 2 === 1 ? height : width);
      });
      return Math.max(...edges) || COMMON_WIDTH;
    }

    const onCopy =
      <const Args>(args: () => Args) =>
      (_: unknown, object: ProtocolObject) =>
        isCopy(object.made.output ?? object) ? { type: 'change' as const, args: args() } : pass;
    return combine(
      {
        start: plugIn,
        'wl_registry.global': ({ name, interface: kind }) =>
          void (kind === 'wl_output' && name < FIRST_OWN_NAME && plugIn()),
        'wl_registry.global_remove'() {
          if (copy?.original && !connection.globals().includes(copy.original)) connection.defer(unplug);
        },
        'wl_output.geometry': onCopy(() => ({ x: left(), y: 0, make: 'wlhax', model: NAME })),
        'wl_output.name': onCopy(() => ({ name: NAME })),
        'wl_output.description': onCopy(() => ({ description: DESCRIPTION })),
        'zxdg_output_v1.logical_position': onCopy(() => ({ x: left(), y: 0 })),
        'zxdg_output_v1.name': onCopy(() => ({ name: NAME })),
        'zxdg_output_v1.description': onCopy(() => ({ description: DESCRIPTION })),
        // The frames are shown on the real output, which the window has left.
        'wp_presentation_feedback.sync_output': ({ output }) => (moved === isCopy(output) ? pass : drop),
        stop: unplug,
      },
      changeScale(connection, wanted, isCopy, () => moved),
      onceShown(connection, move, MOVE_MS),
    );
  },
  {
    summary: 'plug in an output with that scale, and move the windows to it',
    value: { form: 'SCALE', parse: parseScale, choices: ['1', '1.5', '2'] },
    noEffect: 'the compositor has no output',
    check: { values: () => ['2'], skip: needsWindow },
  },
);
