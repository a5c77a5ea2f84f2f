import { needsWindow } from '../check-info';
import { edit } from '../edit';
import { changeConfigures, fillsOutput, mayResize } from './window-state';

const MOST = 16_384;

export interface WindowSize {
  readonly width: number;
  readonly height: number;
}

function parse(text: string): WindowSize {
  const [width, height] = (/^(\d+)[x×](\d+)$/i.exec(text) ?? []).slice(1).map(Number);
  if (Math.min(width, height) >= 1 && Math.max(width, height) <= MOST) return { width, height };
  throw new SyntaxError(`write it like size=640x480, with each side from 1 to ${MOST}`);
}

export const size = edit(
  'size',
  (wanted: WindowSize, connection) =>
    changeConfigures(connection, (configure, toplevel) => {
      // Another scenario has made the window fill its output, and a smaller size would contradict that.
      const filled =
        fillsOutput(configure) && !fillsOutput(connection.real(toplevel, 'xdg_toplevel.configure'));
      return !filled && mayResize(connection, toplevel) ? wanted : undefined;
    }),
  {
    noEffect: 'the app had no window that takes a size, or had that size already',
    summary: 'give every window that size',
    value: { form: 'WIDTHxHEIGHT', parse, choices: ['100x100', '640x480'] },
    check: {
      values: ({ outputSize: full }) => [
        '100x100',
        '401x301',
        ...(full ? [`${full.width}x${full.height}`] : []),
      ],
      skip: (app) =>
        needsWindow(app) ??
        (app.bound.has('xdg_wm_base') ? undefined : 'The app has no xdg_toplevel to resize.'),
    },
  },
);
