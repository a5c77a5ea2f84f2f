import { needsWindow } from '../check-info';
import { edit, type Edit, type EditConnection, type ProtocolObject } from '../edit';
import type { WindowSize } from './size';
import { changeConfigures, mayResize, packStates, STATE, statesOf } from './window-state';

/** For an app that has bound no output, and so cannot tell that this is not its output's size. */
const COMMON_SIZE = { width: 1920, height: 1080 };

/** The logical size of the window's output, as the app knows it. */
function outputSize(connection: EditConnection, toplevel: ProtocolObject): WindowSize {
  const { entered = [] } = (toplevel.parent?.made.surface ?? {}) as Partial<ProtocolObject>;
  const output = [...entered, ...connection.all('wl_output')].find(({ alive, muted }) => alive && !muted);
  const xdgOutput = connection.all('zxdg_output_v1').find(({ made }) => made.output === output);
  const logical = xdgOutput && connection.last(xdgOutput, 'zxdg_output_v1.logical_size');
  const mode = output && connection.last(output, 'wl_output.mode');
  if (logical?.width && logical.height) return logical;
  if (!mode?.width || !mode.height || !output) return COMMON_SIZE;
  const scale = Math.max(1, connection.last(output, 'wl_output.scale')?.factor ?? 1);
  const [width, height] = [mode.width, mode.height].map((pixels) => Math.floor(pixels / scale));
  const rotated = (connection.last(output, 'wl_output.geometry')?.transform ?? 0) % 2 === 1;
  return rotated ? { width: height, height: width } : { width, height };
}

function windowState(name: 'fullscreen' | 'maximized', summary: string): Edit<undefined> {
  return edit(
    name,
    (_, connection) =>
      changeConfigures(connection, (configure, toplevel) => {
        const states = statesOf(configure).filter((state) => state !== STATE.resizing);
        if (states.includes(STATE[name]) || !mayResize(connection, toplevel)) return undefined;
        // The bounds are the output without the desktop's panels.
        const bounds =
          name === 'maximized' ? connection.last(toplevel, 'xdg_toplevel.configure_bounds') : undefined;
        const size = bounds?.width && bounds.height ? bounds : outputSize(connection, toplevel);
        const kept = states.includes(STATE.fullscreen) ? {} : size;
        return { ...kept, states: packStates([...states, STATE[name]].sort((a, b) => a - b)) };
      }),
    {
      summary,
      noEffect: `the app had no window that takes a size, or it was ${name} already`,
      check: { skip: needsWindow },
    },
  );
}

export const fullscreen = windowState('fullscreen', 'make every window fullscreen');
export const maximized = windowState('maximized', 'maximize every window');
