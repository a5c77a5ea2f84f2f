import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { stateOf, trackStateless } from '../../state/tracker';
import { formatSize } from '../../units';
import { stateFor } from '../rule';
import { sizeIn } from './configure';
import { historyOf, type SurfaceHistory } from '../../state/surface-history';
import { atCommit, mustBeEmpty } from './surface-checks';
import {
  alive,
  callName,
  createdBy,
  outsideEnum,
  protocolChecks,
  type SupportingMessages,
} from './violation';
import { xdgSurfaceOf } from './xdg-surface';

const MAX_ANCESTORS = 64;

interface Toplevel {
  history?: SurfaceHistory;
  /** The surface's last unmap when the attributes below were last cleared. Unmapping a window discards them. */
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

/** The `set_parent` requests that lead from a window up to `ancestor`. Undefined if it is not an ancestor. */
function pathTo(ancestor: WaylandObject, start: WaylandObject): Message[] | undefined {
  const path: Message[] = [];
  for (let object = start; object !== ancestor;) {
    const { parent } = toplevelOf(object);
    if (!parent || path.push(parent.request) > MAX_ANCESTORS) return undefined;
    object = parent.request.args.parent as WaylandObject;
    if (!alive(object) || toplevelOf(object).unmap !== parent.unmap) return undefined;
  }
  return path;
}

/** Windows, and their decorations. */
export const xdgToplevel = protocolChecks(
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
  (violation) => {
    /** In an excerpt: the toplevel whose limits have changed, and whose surface is not known. */
    const withoutSurface = new WeakMap<Client, WaylandObject>();

    function checkWithoutSurface(client: Client): void {
      const object = withoutSurface.get(client);
      withoutSurface.delete(client);
      if (object) checkLimits(object, { likely: true });
    }

    function checkLimits(object: WaylandObject, doubt?: SupportingMessages): void {
      const { min, max } = toplevelOf(object);
      if (!min || !max) return;
      const least = sizeIn(min);
      const most = sizeIn(max);
      if (!(most.width > 0 && least.width > most.width) && !(most.height > 0 && least.height > most.height))
        return;
      violation.limits(
        `${objectName(object)} was given a minimum size of ${formatSize(least)}, above its maximum of ${formatSize(most)}`,
        { because: [min, max], object, ...doubt },
      );
    }

    function setLimit(limit: 'min' | 'max', client: Client, request: Message): void {
      const size = sizeIn(request);
      if (size.width < 0 || size.height < 0)
        return violation.negative(`${callName(request)} sets a size of ${formatSize(size)}`);
      const state = toplevelOf(request.object);
      state[limit] = request;
      if (state.history) return;
      checkLimits(request.object, { unsure: true });
      withoutSurface.set(client, request.object);
    }

    const trackers = [
      trackStateless('xdg_surface', {
        get_toplevel(_, { id }, { object: xdg }) {
          const { history } = xdgSurfaceOf(xdg);
          Object.assign(toplevels(id), { history, unmap: history?.unmap });
          atCommit(history, id, () => checkLimits(id));
        },
      }),
      trackStateless('xdg_toplevel', {
        set_min_size: (client, _, request) => setLimit('min', client, request),
        set_max_size: (client, _, request) => setLimit('max', client, request),
        resize(_, { edges }, request) {
          if (outsideEnum(request, 'edges'))
            violation.edge(`${callName(request)} has ${edges} for its edges, which is no edge or corner`);
        },
        set_parent(_, { parent }, request) {
          const { object } = request;
          const path = parent && pathTo(object, parent);
          if (parent && path) {
            const whose = path.length > 0 ? `its own descendant ${objectName(parent)}` : 'itself';
            return violation.parent(`${callName(request)} would make it a child of ${whose}`, {
              because: path.length > 0 ? path : undefined,
            });
          }
          // A parent that is not mapped counts as none.
          const mapped = parent && stateOf(parent, 'xdg_toplevel')?.surface.mapped;
          toplevelOf(object).parent =
            parent && mapped ? { request, unmap: toplevelOf(parent).unmap } : undefined;
        },
        destroy(_, __, { object }) {
          const { decoration } = Object.assign(toplevelOf(object), { parent: undefined });
          if (!decoration || !alive(createdBy(decoration))) return;
          violation.orphaned(
            `${objectName(object)} was destroyed before its ${objectName(createdBy(decoration))}`,
            {
              because: [decoration],
              excusedBy: 'zxdg_toplevel_decoration_v1',
            },
          );
        },
      }),
      trackStateless('zxdg_decoration_manager_v1', {
        get_toplevel_decoration(_, { id, toplevel }, request) {
          if (!toplevel) return;
          const state = toplevelOf(toplevel);
          const { decoration: earlier, history } = state;
          state.decoration = request;
          if (earlier && alive(createdBy(earlier)))
            violation.secondDecoration(
              `${callName(request)} made a second decoration for ${objectName(toplevel)}, which still has ${objectName(createdBy(earlier))}`,
              { because: [earlier], excusedBy: id.interface },
            );
          if (id.version === 1) mustBeEmpty(history, request, violation.lateDecoration);
        },
      }),
      trackStateless('zxdg_toplevel_decoration_v1', {
        set_mode(_, { mode }, request) {
          if (outsideEnum(request, 'mode'))
            violation.mode(`${callName(request)} sets ${mode}, which is no mode`);
        },
      }),
    ];
    return {
      trackers,
      adopted: (object, client) =>
        atCommit(historyOf(object), object, () => checkWithoutSurface(client), 'limits'),
      closing: checkWithoutSurface,
    };
  },
);
