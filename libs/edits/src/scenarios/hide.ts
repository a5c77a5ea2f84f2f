import { drop, edit, pass } from '../edit';
import { interfaceName } from '../values';
import { desktopsWith } from './desktop';

/** Every desktop has these, and no window can be shown without them. */
const MANDATORY = ['wl_compositor', 'wl_shm', 'xdg_wm_base'];

export const hide = edit(
  'hide',
  (hidden: string, connection) => ({
    start: () => connection.globals(hidden).forEach((global) => connection.withdraw(global)),
    'wl_registry.global': (global) => (global.interface === hidden ? drop : pass),
    stop: () => connection.globals(hidden).forEach((global) => connection.offer(global)),
  }),
  {
    summary: 'do not offer that global',
    value: { form: 'INTERFACE', parse: interfaceName },
    noEffect: 'the compositor has no such global',
    repeatable: true,
    check: {
      values: ({ bound }) =>
        [...bound.keys()].sort((a, b) => a.localeCompare(b)).filter((name) => !MANDATORY.includes(name)),
      desktops: (name) => desktopsWith(name, (version) => version === 0),
      changesGlobals: true,
      noWindowReason: (name) =>
        name === 'wl_output' ? 'The app waits for an output before it shows a window.' : undefined,
    },
  },
);
