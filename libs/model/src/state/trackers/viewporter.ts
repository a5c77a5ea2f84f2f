import type { Surface } from '../surface';
import { setState, stateOf, track, trackStateless } from '../tracker';

declare module '../tracker' {
  interface States {
    wp_viewport: Surface;
  }
}

const UNSET = -1;

export const viewporter = [
  trackStateless('wp_viewporter', {
    get_viewport: (_, { id, surface }) => setState(id, 'wp_viewport', stateOf(surface, 'wl_surface')),
  }),
  track(
    'wp_viewport',
    {
      set_source: ({ pending }, source) =>
        pending.set({ source: source.width === UNSET ? undefined : source }),
      set_destination: ({ pending }, size) =>
        pending.set({ destination: size.width === UNSET ? undefined : size }),
    },
    { end: ({ pending }) => pending.set({ source: undefined, destination: undefined }) },
  ),
];
