import type { Message, WaylandObject } from '@wlhax/wire';
import type { Surface } from '../surface';
import { setState, stateOf, track, trackStateless } from '../tracker';

export interface SyncPoint {
  readonly timeline: WaylandObject | null;
  readonly point: bigint;
}

function syncPoint(args: { timeline: WaylandObject | null; point_hi: number; point_lo: number }): SyncPoint {
  return { timeline: args.timeline, point: (BigInt(args.point_hi) << 32n) | BigInt(args.point_lo) };
}

export class ExplicitSync {
  /** The points set for the next commit. */
  acquire: SyncPoint | undefined;
  release: SyncPoint | undefined;
  /** True unless the fence probe follows the last commit's release point. The wire does not show it being signalled. */
  releasesHidden = true;

  constructor(readonly surface: Surface) {}

  commit(): void {
    this.acquire = this.release = undefined;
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

/** For protocols that release each commit's buffer through a separate object. */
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
      set_acquire_point: (points, args) => (points.acquire = syncPoint(args)),
      set_release_point: (points, args) => (points.release = syncPoint(args)),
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
