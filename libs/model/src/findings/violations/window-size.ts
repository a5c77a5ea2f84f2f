import { arrayWords, objectName, type Message, type WaylandObject } from '@wlhax/wire';
import { MAX_KEPT_MESSAGE_BYTES } from '../../limits';
import type { Client } from '../../state/client';
import { sizeOf } from '../../state/picture';
import type { Surface } from '../../state/surface';
import type { Size } from '../../state/surface-state';
import { trackStateless } from '../../state/tracker';
import { formatSize } from '../../units';
import { stateFor } from '../rule';
import { serialsOf, sizeIn } from './configure';
import { historyOf, newBuffer } from './surface-history';
import { protocol } from './violation';
import { xdgSurfaceOf } from './xdg-surface';

const MAXIMIZED = 1;
const FULLSCREEN = 2;
const ERROR = 'xdg_wm_base.invalid_surface_state';

/** A configure whose size binds, or may: a log does not show its states. */
interface Demand {
  readonly event: Message;
  readonly state: 'maximized' | 'fullscreen' | undefined;
  readonly certain: boolean;
}

interface Window {
  /** The last `set_maximized` or `set_fullscreen`, unless it was taken back. */
  asked?: Message;
  /** Of the toplevel's last configure, until the one with the serial. */
  proposal?: Demand;
  /** The last commit with a buffer that a barrier or a time may have held back, and the size that it had. */
  queued?: { readonly commit: Message; readonly size: Size };
}

const windowOf = stateFor<WaylandObject, Window>(() => ({}));
const toplevels = new WeakMap<WaylandObject, WaylandObject>();
const demands = new WeakMap<Message, Demand>();

/** The geometry that counts is cut to the content. With subsurfaces, that is not known. */
function geometryOf({ pending, stack }: Surface): { size: Size; exact: boolean } | undefined {
  const { geometry } = pending.settings;
  const whole = sizeOf(pending);
  if (stack || !whole || !geometry) {
    const size = geometry ?? whole;
    return size && { size, exact: !stack && whole !== undefined };
  }
  const cut = (start: number, length: number, end: number): number =>
    Math.min(start + length, end) - Math.max(start, 0);
  const size = {
    width: cut(geometry.x, geometry.width, whole.width),
    height: cut(geometry.y, geometry.height, whole.height),
  };
  return { size, exact: true };
}

function breaks({ event, state }: Demand, { width, height }: Size): boolean {
  const asked = sizeIn(event);
  return state === 'fullscreen'
    ? width > asked.width || height > asked.height
    : width !== asked.width || height !== asked.height;
}

function demandOf(event: Message, states: Uint8Array, { asked }: Window, client: Client): Demand | undefined {
  const { width, height } = sizeIn(event);
  if (width <= 0 || height <= 0 || event.bytes > MAX_KEPT_MESSAGE_BYTES) return undefined;
  if (!client.coverage.sawWire) {
    const state = asked && (asked.spec.name === 'set_fullscreen' ? 'fullscreen' : 'maximized');
    return { event, state, certain: false };
  }
  const words = arrayWords(states);
  const state = words.includes(FULLSCREEN) ? 'fullscreen' : words.includes(MAXIMIZED) && 'maximized';
  return state ? { event, state, certain: true } : undefined;
}

/** The sizes that a maximized or fullscreen window may have. */
export const windowSize = protocol(
  {
    size: [
      'wrong-window-size',
      ERROR,
      'A maximized window must take exactly the configured size, and a fullscreen one at most that. Ack a configure only with the commit that obeys it.',
    ],
    queued: [
      'queued-before-ack',
      ERROR,
      "If so, this is the compositor's fault: an ack belongs to the commit that follows it. To avoid it, let queued frames be shown before the ack.",
    ],
  },
  (broke) => {
    function checkCommit(surface: Surface, commit: Message, object: WaylandObject, xdg: WaylandObject): void {
      const { pending } = surface;
      const { lastAck, acked } = serialsOf(xdg);
      const demand = acked && demands.get(acked);
      const queues = pending.waitsForBarrier || pending.targetMs !== undefined;
      if (!demand && !queues) return;
      const taken = geometryOf(surface);
      if (queues && taken) windowOf(object).queued = { commit, size: taken.size };
      if (
        !demand ||
        !taken ||
        !pending.buffer ||
        !surface.handshake?.configured ||
        !breaks(demand, taken.size)
      )
        return;
      const { event, state, certain } = demand;
      const { geometry } = xdgSurfaceOf(xdg);
      const asked = sizeIn(event);
      const smaller = taken.size.width < asked.width || taken.size.height < asked.height;
      const proved =
        state === 'fullscreen' ? taken.exact : geometry !== undefined && (taken.exact || smaller);
      const how = !state
        ? 'acked the size'
        : certain
          ? `was ${state === 'fullscreen' ? 'made fullscreen at' : 'maximized to'}`
          : `asked to be ${state} and acked the size`;
      broke.size(
        `${objectName(object)} ${how} ${formatSize(asked)}, but committed a geometry of ${formatSize(taken.size)}`,
        {
          because: [
            certain ? undefined : windowOf(object).asked,
            event,
            lastAck,
            geometry,
            historyOf(surface.object)?.attach,
          ],
          object,
          // sway calls its tiles maximized for old clients, and lets them keep their size.
          severity: 'warning',
          stands: () => certain || serialsOf(xdg).lastAck === lastAck,
          unsure: !certain || !proved || !newBuffer(surface),
        },
      );
    }

    function checkQueue(object: WaylandObject, ack: Message): void {
      const { acked } = serialsOf(ack.object);
      const demand = acked && demands.get(acked);
      const { queued } = windowOf(object);
      if (!demand || !queued || !breaks(demand, queued.size)) return;
      broke.queued(
        `A commit of ${formatSize(queued.size)} from before the ack of ${formatSize(sizeIn(demand.event))} may still have been queued, behind a FIFO barrier or for its time, and then been judged by that ack`,
        { because: [queued.commit, demand.event], object, unsure: true, likely: true },
      );
    }

    const ask = (_: Client, __: unknown, request: Message): unknown =>
      (windowOf(request.object).asked = request);
    const unask = (_: Client, __: unknown, { object }: Message): unknown =>
      (windowOf(object).asked = undefined);

    return [
      trackStateless('xdg_surface', {
        get_toplevel(_, { id }, { object: xdg }) {
          toplevels.set(xdg, id);
          xdgSurfaceOf(xdg).history?.atCommit(
            id,
            (surface, commit) => checkCommit(surface, commit, id, xdg),
            'size',
          );
        },
        configure(_, __, event) {
          const toplevel = toplevels.get(event.object);
          const proposal = toplevel && windowOf(toplevel).proposal;
          if (proposal) demands.set(event, proposal);
        },
        ack_configure(_, __, request) {
          const toplevel = toplevels.get(request.object);
          if (toplevel) checkQueue(toplevel, request);
        },
      }),
      trackStateless('xdg_toplevel', {
        configure(client, { states }, event) {
          const window = windowOf(event.object);
          window.proposal = demandOf(event, states, window, client);
        },
        set_maximized: ask,
        set_fullscreen: ask,
        unset_maximized: unask,
        unset_fullscreen: unask,
      }),
    ];
  },
);
