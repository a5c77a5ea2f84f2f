import { arrayWords, objectName, type Message, type WaylandObject } from '@wlhax/wire';
import { MAX_KEPT_MESSAGE_BYTES } from '../../limits';
import type { Size } from '../../state/surface-state';
import type { Surface } from '../../state/surface';
import { stateOf, trackStateless } from '../../state/tracker';
import { formatSize } from '../../units';
import { stateFor } from '../rule';
import { serialsOf } from './configure';
import { newBuffer, type SurfaceHistory } from './surface-history';
import { alive, call, madeBy, outsideEnum, protocol } from './violation';
import { xdgSurfaceOf } from './xdg-surface';

const MAXIMIZED = 1;
const MAX_ANCESTORS = 64;

interface Toplevel {
  history?: SurfaceHistory;
  /** The history's, when the attributes below were last cleared: to unmap a window discards them. */
  unmap?: Message;
  min?: Message;
  max?: Message;
  /** The `set_parent`, and the parent's last unmap at that time. */
  parent?: { readonly request: Message; readonly unmap: Message | undefined };
  decoration?: Message;
}

const toplevels = stateFor<WaylandObject, Toplevel>(() => ({}));

function toplevelOf(object: WaylandObject): Toplevel {
  const state = toplevels(object);
  if (state.unmap !== state.history?.unmap) {
    state.unmap = state.history?.unmap;
    state.min = state.max = state.parent = undefined;
  }
  return state;
}

const sizeIn = ({ args }: Message): Size => args as unknown as Size;

/** The requests that lead from a window up to an ancestor, if it is one. */
function lineTo(ancestor: WaylandObject, start: WaylandObject): Message[] | undefined {
  const line: Message[] = [];
  for (let object = start; object !== ancestor;) {
    const { parent } = toplevelOf(object);
    if (!parent || line.push(parent.request) > MAX_ANCESTORS) return undefined;
    object = parent.request.args.parent as WaylandObject;
    if (!alive(object) || toplevelOf(object).unmap !== parent.unmap) return undefined;
  }
  return line;
}

/** Windows, and their decorations. */
export const xdgToplevel = protocol(
  {
    edge: [
      'invalid-argument',
      'xdg_toplevel.invalid_resize_edge',
      'Pass one edge, or two that meet in a corner.',
    ],
    parent: [
      'bad-parent',
      'xdg_toplevel.invalid_parent',
      'Windows form a tree. Unset the old parent before turning the relation round.',
    ],
    limits: [
      'min-size-over-max',
      'xdg_toplevel.invalid_size',
      'Change both limits in the same commit, with the minimum at most the maximum. 0 means no limit; neither may be negative.',
      'xdg_wm_base.invalid_surface_state',
    ],
    negative: ['invalid-argument', 'xdg_toplevel.invalid_size', 'Pass 0 for no limit.'],
    maximized: [
      'wrong-window-size',
      'xdg_wm_base.invalid_surface_state',
      'A maximized window must take exactly the configured size. Ack a configure only with the commit that obeys it.',
    ],
    lateDecoration: [
      'unconfigured-buffer',
      'zxdg_toplevel_decoration_v1.unconfigured_buffer',
      "Make the decoration before the window's first commit, and wait for its configure.",
    ],
    secondDecoration: [
      'duplicate-object',
      'zxdg_toplevel_decoration_v1.already_constructed',
      'Keep one decoration for each window. Look for a library that makes its own.',
    ],
    orphaned: [
      'destroy-order',
      'zxdg_toplevel_decoration_v1.orphaned',
      'Destroy the decoration before its xdg_toplevel.',
    ],
    mode: [
      'invalid-argument',
      'zxdg_toplevel_decoration_v1.invalid_mode',
      'Pass client_side or server_side, or use unset_mode.',
    ],
  },
  (broke) => {
    /** The toplevel's last configure if that maximizes it: by its xdg_surface, then by the configure with the serial. */
    const proposals = new WeakMap<WaylandObject, Message | undefined>();
    const demands = new WeakMap<Message, Message>();
    /** The xdg_surface of each toplevel. */
    const owners = new WeakMap<WaylandObject, WaylandObject>();

    function checkLimits(object: WaylandObject, unsure: boolean): void {
      const { min, max } = toplevelOf(object);
      if (!min || !max) return;
      const least = sizeIn(min);
      const most = sizeIn(max);
      if (!(most.width > 0 && least.width > most.width) && !(most.height > 0 && least.height > most.height))
        return;
      broke.limits(
        `${objectName(object)} was given a minimum size of ${formatSize(least)}, above its maximum of ${formatSize(most)}`,
        { because: [min, max], object, unsure },
      );
    }

    function setLimit(limit: 'min' | 'max', request: Message): void {
      const size = sizeIn(request);
      if (size.width < 0 || size.height < 0)
        return broke.negative(`${call(request)} sets a size of ${formatSize(size)}`);
      const state = toplevelOf(request.object);
      state[limit] = request;
      // An excerpt may not show which surface's commit applies them.
      if (!state.history) checkLimits(request.object, true);
    }

    function checkMaximized(surface: Surface, object: WaylandObject, xdg: WaylandObject): void {
      const { lastAck, acked } = serialsOf(xdg);
      const demand = acked && demands.get(acked);
      const { geometry } = xdgSurfaceOf(xdg);
      if (!demand || !geometry || !surface.handshake?.configured || !surface.pending.buffer) return;
      const asked = sizeIn(demand);
      const taken = sizeIn(geometry);
      if (asked.width === taken.width && asked.height === taken.height) return;
      broke.maximized(
        `${objectName(object)} was maximized to ${formatSize(asked)}, but committed a geometry of ${formatSize(taken)}`,
        {
          because: [demand, lastAck, geometry],
          object,
          // sway calls its tiles maximized for old clients, and lets them keep their size.
          severity: 'warning',
          // The geometry that counts is cut to the content, so one that is too large may still be right.
          unsure: !newBuffer(surface) || (taken.width >= asked.width && taken.height >= asked.height),
        },
      );
    }

    return [
      trackStateless('xdg_surface', {
        get_toplevel(_, { id }, { object: xdg }) {
          const { history } = xdgSurfaceOf(xdg);
          Object.assign(toplevels(id), { history, unmap: history?.unmap });
          owners.set(id, xdg);
          history?.atCommit(id, (surface) => {
            checkLimits(id, false);
            checkMaximized(surface, id, xdg);
          });
        },
        configure(_, __, event) {
          const proposal = proposals.get(event.object);
          if (proposal) demands.set(event, proposal);
        },
      }),
      trackStateless('xdg_toplevel', {
        configure(_, { width, height, states }, event) {
          const xdg = owners.get(event.object);
          const sized = width > 0 && height > 0 && event.bytes <= MAX_KEPT_MESSAGE_BYTES;
          if (xdg) proposals.set(xdg, sized && arrayWords(states).includes(MAXIMIZED) ? event : undefined);
        },
        set_min_size: (_, __, request) => setLimit('min', request),
        set_max_size: (_, __, request) => setLimit('max', request),
        resize(_, { edges }, request) {
          if (outsideEnum(request, 'edges'))
            broke.edge(`${call(request)} has ${edges} for its edges, which is no edge or corner`);
        },
        set_parent(_, { parent }, request) {
          const { object } = request;
          const line = parent && lineTo(object, parent);
          if (parent && line) {
            const whose = line.length > 0 ? `its own descendant ${objectName(parent)}` : 'itself';
            return broke.parent(`${call(request)} would make it a child of ${whose}`, {
              because: line.length > 0 ? line : undefined,
            });
          }
          // A parent that is not mapped counts as none.
          const mapped = parent && stateOf(parent, 'xdg_toplevel')?.surface.mapped;
          toplevelOf(object).parent =
            parent && mapped ? { request, unmap: toplevelOf(parent).unmap } : undefined;
        },
        destroy(_, __, { object }) {
          const { decoration } = Object.assign(toplevelOf(object), { parent: undefined });
          if (!decoration || !alive(madeBy(decoration))) return;
          broke.orphaned(`${objectName(object)} was destroyed before its ${objectName(madeBy(decoration))}`, {
            because: [decoration],
            unless: 'zxdg_toplevel_decoration_v1',
          });
        },
      }),
      trackStateless('zxdg_decoration_manager_v1', {
        get_toplevel_decoration(_, { id, toplevel }, request) {
          if (!toplevel) return;
          const state = toplevelOf(toplevel);
          const { decoration: earlier, history } = state;
          state.decoration = request;
          if (earlier && alive(madeBy(earlier)))
            broke.secondDecoration(
              `${call(request)} made a second decoration for ${objectName(toplevel)}, which still has ${objectName(madeBy(earlier))}`,
              { because: [earlier], unless: id.interface },
            );
          if (id.version === 1) history?.mustBeEmpty(request, broke.lateDecoration);
        },
      }),
      trackStateless('zxdg_toplevel_decoration_v1', {
        set_mode(_, { mode }, request) {
          if (outsideEnum(request, 'mode')) broke.mode(`${call(request)} sets ${mode}, which is no mode`);
        },
      }),
    ];
  },
);
