import type { Surface } from '../surface';
import { setState, stateOf, track, trackStateless } from '../tracker';

declare module '../tracker' {
  interface States {
    zwp_idle_inhibitor_v1: Surface;
  }
}

export const idleInhibit = [
  trackStateless('zwp_idle_inhibit_manager_v1', {
    create_inhibitor(_, args) {
      const surface = stateOf(args.surface, 'wl_surface');
      if (surface) surface.idleInhibitors++;
      setState(args.id, 'zwp_idle_inhibitor_v1', surface);
    },
  }),
  track('zwp_idle_inhibitor_v1', {}, { end: (surface) => surface.idleInhibitors-- }),
];
