import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Surface } from '../../state/surface';
import { trackStateless } from '../../state/tracker';
import { stateFor } from '../rule';
import { historyOf, type SurfaceHistory } from '../../state/surface-history';
import { addExtension, atCommit, mustExist, newBuffer, ONE_ADD_ON, SURFACE_LAST } from './surface-checks';
import { protocolChecks } from './violation';

interface Points {
  history?: SurfaceHistory;
  acquire?: Message;
  release?: Message;
}

const pointsOf = stateFor<WaylandObject, Points>(() => ({}));

const BOTH_POINTS =
  'Set both points with every buffer, and none without. Look for a second thread or library that commits this surface.';

function isBefore({ args: a }: Message, { args: b }: Message): boolean {
  const half = a.point_hi === b.point_hi ? 'point_lo' : 'point_hi';
  return (a[half] as number) < (b[half] as number);
}

export const drmSyncobj = protocolChecks(
  {
    exists: ['duplicate-object', 'wp_linux_drm_syncobj_manager_v1.surface_exists', ONE_ADD_ON],
    noSurface: ['surface-destroyed', 'wp_linux_drm_syncobj_surface_v1.no_surface', SURFACE_LAST],
    noBuffer: ['missing-sync-point', 'wp_linux_drm_syncobj_surface_v1.no_buffer', BOTH_POINTS],
    noAcquire: [
      'missing-sync-point',
      'wp_linux_drm_syncobj_surface_v1.no_acquire_point',
      BOTH_POINTS,
      'wp_linux_drm_syncobj_surface_v1.no_release_point',
    ],
    noRelease: ['missing-sync-point', 'wp_linux_drm_syncobj_surface_v1.no_release_point', BOTH_POINTS],
    conflict: [
      'conflicting-sync-points',
      'wp_linux_drm_syncobj_surface_v1.conflicting_points',
      'On one timeline, put the release point after the acquire point. Better, give each buffer a release timeline.',
    ],
    unsupported: [
      'unsupported-format',
      'wp_linux_drm_syncobj_surface_v1.unsupported_buffer',
      'Destroy the syncobj surface before attaching anything but a dmabuf.',
    ],
  },
  (violation) => {
    function checkCommit(surface: Surface, points: Points, created: Message): void {
      const { acquire, release, history } = points;
      const { pending, object } = surface;
      const buffer = newBuffer(surface);
      const committed = (what: string): string =>
        `${objectName(object)} uses explicit sync, and was committed with ${what}`;
      points.acquire = points.release = undefined;
      if (!buffer) {
        if ((!acquire && !release) || (pending.attached && pending.buffer)) return;
        // The attach may have come before an excerpt began.
        const since = pending.attached ? history?.attach : (history?.commit ?? history?.created);
        violation.noBuffer(committed('sync points but no buffer'), {
          because: [since, acquire, release],
          unsure: !since,
        });
      } else if (!acquire || !release) {
        const missing = [...(acquire ? [] : ['acquire']), ...(release ? [] : ['release'])].join(' or ');
        const last = history?.commit;
        (acquire ? violation.noRelease : violation.noAcquire)(committed(`a buffer but no ${missing} point`), {
          because: [last && last.timeMs > created.timeMs ? last : created, history?.attach, acquire, release],
        });
      } else if (
        acquire.args.timeline === release.args.timeline &&
        acquire.args.timeline &&
        !isBefore(acquire, release)
      ) {
        violation.conflict(
          committed('a release point that is not after its acquire point on the same timeline'),
          { because: [acquire, release] },
        );
      } else if (buffer.layout.kind === 'shm' || buffer.layout.kind === 'single_pixel') {
        // A compositor is free to support these.
        violation.unsupported(committed('a buffer that is no dmabuf'), {
          because: [created, history?.attach],
          unsure: true,
        });
      }
    }

    function set(point: 'acquire' | 'release', request: Message): void {
      const points = pointsOf(request.object);
      mustExist(points.history, request, violation.noSurface);
      points[point] = request;
    }

    return [
      trackStateless('wp_linux_drm_syncobj_manager_v1', {
        get_surface(_, { id, surface }, request) {
          const points = Object.assign(pointsOf(id), { history: historyOf(surface) });
          addExtension(points.history, request, violation.exists);
          atCommit(points.history, id, (committed) => checkCommit(committed, points, request));
        },
      }),
      trackStateless('wp_linux_drm_syncobj_surface_v1', {
        set_acquire_point: (_, __, request) => set('acquire', request),
        set_release_point: (_, __, request) => set('release', request),
      }),
    ];
  },
);
