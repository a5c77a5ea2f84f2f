import type { Message, WaylandObject } from '@wlhax/wire';
import { trackStateless } from '../../state/tracker';
import { formatCount } from '../../units';
import { stateFor } from '../rule';
import { historyOf, type SurfaceHistory } from '../../state/surface-history';
import { addExtension, atCommit, mustExist, ONE_ADD_ON, SURFACE_LAST } from './surface-checks';
import { callName, protocolChecks } from './violation';

const NANOSECONDS = 1e9;

const pacerOf = stateFor<WaylandObject, { history?: SurfaceHistory; timestamp?: Message }>(() => ({}));

/** fifo and commit-timing. */
export const pacingChecks = protocolChecks(
  {
    fifoExists: ['duplicate-object', 'wp_fifo_manager_v1.already_exists', ONE_ADD_ON],
    fifoOrphan: ['surface-destroyed', 'wp_fifo_v1.surface_destroyed', SURFACE_LAST],
    timerExists: ['duplicate-object', 'wp_commit_timing_manager_v1.commit_timer_exists', ONE_ADD_ON],
    timerOrphan: ['surface-destroyed', 'wp_commit_timer_v1.surface_destroyed', SURFACE_LAST],
    timestamp: [
      'invalid-argument',
      'wp_commit_timer_v1.invalid_timestamp',
      'Carry whole seconds over into tv_sec.',
    ],
    twice: [
      'duplicate-timestamp',
      'wp_commit_timer_v1.timestamp_exists',
      'Set one timestamp for each commit. Look for a frame that was given up before its commit.',
    ],
  },
  (violation) => {
    function barrier(request: Message): void {
      mustExist(pacerOf(request.object).history, request, violation.fifoOrphan);
    }

    return [
      trackStateless('wp_fifo_manager_v1', {
        get_fifo: (_, { id, surface }, request) =>
          addExtension((pacerOf(id).history = historyOf(surface)), request, violation.fifoExists),
      }),
      trackStateless('wp_fifo_v1', {
        set_barrier: (_, __, request) => barrier(request),
        wait_barrier: (_, __, request) => barrier(request),
      }),
      trackStateless('wp_commit_timing_manager_v1', {
        get_timer(_, { id, surface }, request) {
          const timer = Object.assign(pacerOf(id), { history: historyOf(surface) });
          addExtension(timer.history, request, violation.timerExists);
          atCommit(timer.history, id, () => (timer.timestamp = undefined));
        },
      }),
      trackStateless('wp_commit_timer_v1', {
        set_timestamp(_, { tv_nsec }, request) {
          const timer = pacerOf(request.object);
          const { history, timestamp } = timer;
          timer.timestamp = request;
          mustExist(history, request, violation.timerOrphan);
          if (tv_nsec >= NANOSECONDS)
            violation.timestamp(
              `${callName(request)} has ${formatCount(tv_nsec)} nanoseconds, which is a second or more`,
            );
          else if (timestamp && history && !history.destroy)
            violation.twice(`${callName(request)} came a second time before the commit`, {
              because: [timestamp],
              excusedBy: 'wl_surface',
            });
        },
      }),
    ];
  },
);
