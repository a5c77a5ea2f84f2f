import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { stateOf, trackStateless } from '../../state/tracker';
import { formatSize } from '../../units';
import { stateFor } from '../rule';
import { sizeIn } from './configure';
import { historyOf, type SurfaceHistory } from './surface-history';
import { alive, call, madeBy, outsideEnum, protocol, type Grounds } from './violation';
import { xdgSurfaceOf } from './xdg-surface';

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
    /** In an excerpt, the toplevel whose limits have changed, and whose surface is not known. */
    const unplaced = new WeakMap<Client, WaylandObject>();

    function checkUnplaced(client: Client): void {
      const object = unplaced.get(client);
      unplaced.delete(client);
      if (object) checkLimits(object, { likely: true });
    }

    function checkLimits(object: WaylandObject, doubt?: Grounds): void {
      const { min, max } = toplevelOf(object);
      if (!min || !max) return;
      const least = sizeIn(min);
      const most = sizeIn(max);
      if (!(most.width > 0 && least.width > most.width) && !(most.height > 0 && least.height > most.height))
        return;
      broke.limits(
        `${objectName(object)} was given a minimum size of ${formatSize(least)}, above its maximum of ${formatSize(most)}`,
        { because: [min, max], object, ...doubt },
      );
    }

    function setLimit(limit: 'min' | 'max', client: Client, request: Message): void {
      const size = sizeIn(request);
      if (size.width < 0 || size.height < 0)
        return broke.negative(`${call(request)} sets a size of ${formatSize(size)}`);
      const state = toplevelOf(request.object);
      state[limit] = request;
      if (state.history) return;
      checkLimits(request.object, { unsure: true });
      unplaced.set(client, request.object);
    }

    const watch = [
      trackStateless('xdg_surface', {
        get_toplevel(_, { id }, { object: xdg }) {
          const { history } = xdgSurfaceOf(xdg);
          Object.assign(toplevels(id), { history, unmap: history?.unmap });
          history?.atCommit(id, () => checkLimits(id));
        },
      }),
      trackStateless('xdg_toplevel', {
        set_min_size: (client, _, request) => setLimit('min', client, request),
        set_max_size: (client, _, request) => setLimit('max', client, request),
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
    return {
      watch,
      adopted: (object, client) => historyOf(object)?.atCommit(object, () => checkUnplaced(client), 'limits'),
      closing: checkUnplaced,
    };
  },
);
