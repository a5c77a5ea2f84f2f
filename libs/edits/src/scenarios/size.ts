import { change, edit, pass, type Thing } from '../edit';
import { reconfigure, STATE, statesOf, type Configure } from './window-state';

const MOST = 16_384;

export interface Size {
  readonly width: number;
  readonly height: number;
}

function parse(text: string): Size {
  const [width, height] = (/^(\d+)[x×](\d+)$/i.exec(text) ?? []).slice(1).map(Number);
  if (Math.min(width, height) >= 1 && Math.max(width, height) <= MOST) return { width, height };
  throw new SyntaxError(`write it like size=640x480, with each side from 1 to ${MOST}`);
}

export const size = edit(
  'size',
  (wanted: Size, connection) => {
    const forced = new WeakSet<Thing>();

    /** Weston holds such a window to the size that it gave, and would end the app for taking ours. */
    function isHeldToItsSize(real: Configure): boolean {
      const held =
        statesOf(real).some((state) => state === STATE.maximized || state === STATE.fullscreen) &&
        connection.globals().some((global) => global.interface.startsWith('weston_'));
      if (held) connection.note('On Weston, a maximised or fullscreen window keeps its real size.');
      return held;
    }

    /** Not for a dialog, which even a tiling compositor leaves alone. */
    function sizeFor(toplevel: Thing, real: Configure): Size | undefined {
      if (connection.last(toplevel, 'xdg_toplevel.set_parent')?.parent || isHeldToItsSize(real))
        return undefined;
      forced.add(toplevel);
      return wanted;
    }

    return {
      start: () => reconfigure(connection, (toplevel, _, real) => sizeFor(toplevel, real)),
      'xdg_toplevel.configure': (real, toplevel) => (sizeFor(toplevel, real) ? change(wanted) : pass),
      stop: () =>
        reconfigure(connection, (toplevel, _, { width, height }) =>
          forced.has(toplevel) ? { width, height } : undefined,
        ),
    };
  },
  {
    summary: 'give every window that size',
    value: { form: 'WIDTHxHEIGHT', parse, choices: ['100x100', '640x480'] },
  },
);
