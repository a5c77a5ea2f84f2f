import type { Message } from '@wlhax/wire';
import type { Surface } from '../surface';
import { setState, stateOf, track, trackStateless } from '../tracker';

/** The points set for the next commit. */
export class ExplicitSync {
  acquire = false;
  release = false;

  constructor(readonly surface: Surface) {}

  commit(): void {
    this.acquire = this.release = false;
  }
}

type OnRelease = (message: Message) => void;

declare module '../tracker' {
  interface States {
    wp_linux_drm_syncobj_surface_v1: ExplicitSync;
    zwp_linux_surface_synchronization_v1: Surface;
    zwp_linux_buffer_release_v1: OnRelease;
  }
}

/** For protocols that release each commit's buffer by an object of its own. */
export function releaseOfNextCommit(surface: Surface): OnRelease {
  const commit = (surface.pending.release ??= { buffer: undefined, use: 0 });
  return (message) => {
    if (commit.buffer?.uses === commit.use) commit.buffer.release(message);
  };
}

export const explicitSync = [
  trackStateless('wp_linux_drm_syncobj_manager_v1', {
    get_surface(_, args) {
      const surface = stateOf(args.surface, 'wl_surface');
      if (surface)
        setState(
          args.id,
          'wp_linux_drm_syncobj_surface_v1',
          (surface.explicitSync = new ExplicitSync(surface)),
        );
    },
  }),
  track(
    'wp_linux_drm_syncobj_surface_v1',
    {
      set_acquire_point: (points) => (points.acquire = true),
      set_release_point: (points) => (points.release = true),
    },
    { end: ({ surface }) => (surface.explicitSync = undefined) },
  ),
  trackStateless('zwp_linux_explicit_synchronization_v1', {
    get_synchronization(_, { id, surface }) {
      setState(id, 'zwp_linux_surface_synchronization_v1', stateOf(surface, 'wl_surface'));
    },
  }),
  track('zwp_linux_surface_synchronization_v1', {
    get_release: (surface, { release }) =>
      setState(release, 'zwp_linux_buffer_release_v1', releaseOfNextCommit(surface)),
  }),
  track('zwp_linux_buffer_release_v1', {
    fenced_release: (release, _, message) => release(message),
    immediate_release: (release, _, message) => release(message),
  }),
];
