import { builtInEnumName } from '@wlhax/wire';
import { setState, stateOf, track, trackStateless } from '../tracker';
import type { Toplevel } from './xdg-shell';

declare module '../tracker' {
  interface States {
    zxdg_toplevel_decoration_v1: Toplevel;
  }
}

const modeName = (mode: number): string => builtInEnumName('zxdg_toplevel_decoration_v1.mode', mode);

export const decoration = [
  trackStateless('zxdg_decoration_manager_v1', {
    get_toplevel_decoration(_, { id, toplevel }) {
      setState(id, 'zxdg_toplevel_decoration_v1', stateOf(toplevel, 'xdg_toplevel'));
    },
  }),
  track(
    'zxdg_toplevel_decoration_v1',
    {
      set_mode: (toplevel, { mode }) =>
        (toplevel.decoration = { ...toplevel.decoration, asked: modeName(mode) }),
      unset_mode: (toplevel) => (toplevel.decoration = { ...toplevel.decoration, asked: undefined }),
      configure: (toplevel, { mode }) =>
        (toplevel.decoration = { ...toplevel.decoration, granted: modeName(mode) }),
    },
    { end: (toplevel) => (toplevel.decoration = undefined) },
  ),
];
