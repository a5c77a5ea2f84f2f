import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import { MAX_OUTSTANDING } from '../../limits';
import { sizeOf } from '../../state/content-stats';
import type { Surface } from '../../state/surface';
import { trackStateless } from '../../state/tracker';
import { formatSize } from '../../units';
import { stateFor } from '../rule';
import { ACK_IN_ORDER, serialsOf, sizeIn } from './configure';
import { globalNameOf } from './registry';
import { ONE_ROLE } from './surface';
import { bufferOrigins, historyOf } from '../../state/surface-history';
import { addExtension, atCommit, giveRole, mustBeEmpty } from './surface-checks';
import { alive, callName, createdBy, protocolChecks } from './violation';

const LOCK = 'ext_session_lock_v1';
const SURFACE = 'ext_session_lock_surface_v1';

interface Lock {
  created?: Message;
  locked?: Message;
  finished?: Message;
  /** The request that made the lock surface of each output. */
  readonly outputs: Map<unknown, Message>;
}

const lockOf = stateFor<WaylandObject, Lock>(() => ({ outputs: new Map() }));

export const sessionLock = protocolChecks(
  {
    destroy: [
      'lock-order',
      `${LOCK}.invalid_destroy`,
      'Once `locked` has come, end the lock with unlock_and_destroy.',
    ],
    unlock: [
      'lock-order',
      `${LOCK}.invalid_unlock`,
      'Wait for `locked` before unlocking. If `finished` comes in its place, use destroy.',
    ],
    role: ['role-conflict', `${LOCK}.role`, ONE_ROLE],
    output: [
      'duplicate-object',
      `${LOCK}.duplicate_output`,
      'Make one lock surface for each output, and destroy it before making another.',
    ],
    hasBuffer: [
      'unconfigured-buffer',
      `${LOCK}.already_constructed`,
      'Make a new wl_surface for each lock surface, and attach nothing before its configure.',
    ],
    early: [
      'unconfigured-buffer',
      `${SURFACE}.commit_before_first_ack`,
      'Unlike a window, a lock surface is configured with no commit. Ack that, and only then commit.',
    ],
    empty: [
      'lock-without-buffer',
      `${SURFACE}.null_buffer`,
      'Commit a lock surface only with a buffer. To take it away, destroy it.',
    ],
    size: [
      'wrong-window-size',
      `${SURFACE}.dimensions_mismatch`,
      'After scale and viewport, a lock surface must have exactly the configured size. Ack a configure only with the commit that obeys it.',
    ],
    serial: ['bad-configure-serial', `${SURFACE}.invalid_serial`, ACK_IN_ORDER],
  },
  (violation) => {
    function checkCommit({ object: surface, pending }: Surface, created: Message): void {
      const object = createdBy(created);
      const { acked, lastAck } = serialsOf(object);
      const history = historyOf(surface);
      const size = sizeOf(pending);
      const committed = `${objectName(surface)} was committed`;
      if (lockOf(created.object).finished || !alive(created.object)) return;
      if (!lastAck)
        violation.early(`${committed} before its first configure was acked`, {
          because: [created],
          excusedBy: SURFACE,
          object,
        });
      else if (!pending.buffer)
        violation.empty(`${committed} with no buffer`, { because: [history?.attach ?? created], object });
      else if (acked && size && formatSize(size) !== formatSize(sizeIn(acked)))
        violation.size(
          `${objectName(object)} acked the size ${formatSize(sizeIn(acked))}, but committed ${formatSize(size)}`,
          {
            because: [
              acked,
              lastAck,
              bufferOrigins.get(pending.buffer.object),
              history?.scale,
              history?.attach,
            ],
            object,
            // It may have a scale or a viewport from before an excerpt.
            unsure: !history?.created,
          },
        );
    }

    return [
      trackStateless('ext_session_lock_manager_v1', {
        lock: (_, { id }, request) => (lockOf(id).created = request),
      }),
      trackStateless(LOCK, {
        locked: (_, __, event) => (lockOf(event.object).locked = event),
        finished: (_, __, event) => (lockOf(event.object).finished = event),
        destroy(_, __, request) {
          const { locked, finished } = lockOf(request.object);
          if (locked)
            violation.destroy(`${callName(request)} came after locked`, {
              because: [locked],
              unsure: finished !== undefined,
            });
        },
        unlock_and_destroy(_, __, request) {
          const { created, locked, finished } = lockOf(request.object);
          if (created && !locked)
            violation.unlock(`${callName(request)} came although the session was not locked`, {
              because: [created, finished],
              excusedBy: 'event',
            });
        },
        get_lock_surface(_, { id, surface, output }, request) {
          const { outputs } = lockOf(request.object);
          const key = output && globalNameOf(output);
          const earlier = outputs.get(key);
          const history = historyOf(surface);
          serialsOf(id).created = request;
          if (output && earlier && alive(createdBy(earlier)))
            violation.output(
              `${callName(request)} made a second lock surface for ${objectName(output)}, which still has ${objectName(createdBy(earlier))}`,
              {
                because: [earlier],
                excusedBy: SURFACE,
              },
            );
          if (outputs.size < MAX_OUTSTANDING) outputs.set(key, request);
          if (!giveRole(history, 'lock surface', request, violation.role, id)) return;
          addExtension(history, request, violation.role);
          mustBeEmpty(history, request, violation.hasBuffer);
          atCommit(history, id, (committed) => checkCommit(committed, request));
        },
      }),
      trackStateless(SURFACE, {
        configure: (_, __, event) => serialsOf(event.object).send(event),
        ack_configure: (_, __, request) => serialsOf(request.object).ack(request, violation.serial),
      }),
    ];
  },
);
