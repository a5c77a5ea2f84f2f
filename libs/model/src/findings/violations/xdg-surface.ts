import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import { MAX_OUTSTANDING } from '../../limits';
import { trackStateless } from '../../state/tracker';
import { counted, formatSize } from '../../units';
import { stateFor } from '../rule';
import { ACK_IN_ORDER, checkConfigured, CONFIGURE_FIRST, earlyAttaches, serialsOf } from './configure';
import { ONE_ROLE } from './surface';
import { historyOf, type SurfaceHistory } from '../../state/surface-history';
import { addExtension, atCommit, giveRole, mayBecome, mustBeEmpty } from './surface-checks';
import { alive, callName, createdBy, protocolChecks } from './violation';

interface XdgSurface {
  /** These two are undefined if the object was created before an excerpt began. */
  created?: Message;
  history?: SurfaceHistory;
  /** The last `get_toplevel` or `get_popup`. */
  role?: Message;
  /** It was sent a configure, so it has a role even if a log lacks the request. */
  configured?: boolean;
  geometry?: Message;
}

export const xdgSurfaceOf = stateFor<WaylandObject, XdgSurface>(() => ({}));
/** The requests that created the live xdg_surfaces of an xdg_wm_base. */
const childrenOf = stateFor<WaylandObject, Set<Message>>(() => new Set());

export function lacksRole({ created, role, configured }: XdgSurface): boolean {
  return created !== undefined && !role && !configured;
}

export const xdgSurface = protocolChecks(
  {
    role: [
      'role-conflict',
      'xdg_wm_base.role',
      `Destroy the old xdg_surface first. ${ONE_ROLE}`,
      'xdg_surface.already_constructed',
    ],
    hasBuffer: [
      'unconfigured-buffer',
      'xdg_wm_base.invalid_surface_state',
      'To use a wl_surface again, first attach a null buffer and commit. Attach nothing until the first configure is acked.',
      'xdg_surface.unconfigured_buffer',
    ],
    baseDefunct: [
      'destroy-order',
      'xdg_wm_base.defunct_surfaces',
      'Destroy every xdg_surface before the xdg_wm_base that made it.',
    ],
    noRole: [
      'missing-role',
      'xdg_surface.not_constructed',
      'Call get_toplevel or get_popup before anything else, the first commit included.',
    ],
    secondRole: [
      'role-conflict',
      'xdg_surface.already_constructed',
      'An xdg_surface has one role object. Destroy the old one first.',
      'xdg_wm_base.role',
    ],
    unconfigured: [
      'unconfigured-buffer',
      'xdg_surface.unconfigured_buffer',
      CONFIGURE_FIRST,
      'xdg_surface.not_constructed',
    ],
    serial: [
      'bad-configure-serial',
      'xdg_surface.invalid_serial',
      ACK_IN_ORDER,
      'xdg_wm_base.invalid_surface_state',
    ],
    size: [
      'invalid-argument',
      'xdg_surface.invalid_size',
      'Set no geometry until the size is known. A configure of 0×0 means that the client chooses it.',
    ],
    defunct: [
      'destroy-order',
      'xdg_surface.defunct_role_object',
      'Destroy the xdg_toplevel or xdg_popup first, then the xdg_surface, then the wl_surface.',
    ],
  },
  (violation) => {
    function createRole(request: Message): void {
      const state = xdgSurfaceOf(request.object);
      const { role: earlier } = state;
      const made = createdBy(request);
      state.role = request;
      if (earlier && alive(createdBy(earlier)))
        violation.secondRole(
          `${callName(request)} came while it still had ${objectName(createdBy(earlier))}`,
          {
            because: [earlier],
            excusedBy: createdBy(earlier).interface,
          },
        );
      else giveRole(state.history, made.interface, request, violation.role, made);
    }

    function needsRole(request: Message): boolean {
      const state = xdgSurfaceOf(request.object);
      if (lacksRole(state))
        violation.noRole(`${callName(request)} came before it had a role`, { because: [state.created] });
      return lacksRole(state);
    }

    return [
      ...earlyAttaches('xdg_surface', violation.unconfigured),
      trackStateless('xdg_wm_base', {
        get_xdg_surface(_, { id, surface }, request) {
          const history = historyOf(surface);
          const state = Object.assign(xdgSurfaceOf(id), { created: request });
          const children = childrenOf(request.object);
          serialsOf(id).created = request;
          if (children.size < MAX_OUTSTANDING) children.add(request);
          if (!mayBecome(history, 'xdg_surface', request, violation.role, (role) => role.startsWith('xdg_')))
            return;
          state.history = history;
          addExtension(history, request, violation.role);
          mustBeEmpty(history, request, violation.hasBuffer);
          atCommit(history, id, (committed) => {
            if (committed.handshake?.active || lacksRole(state))
              checkConfigured(committed, id, violation.unconfigured);
            // Only some compositors count a commit as a request to the xdg_surface.
            if (lacksRole(state) && !committed.pending.buffer)
              violation.noRole(
                `${objectName(committed.object)} was committed before ${objectName(id)} had a role`,
                { because: [request], unsure: true },
              );
          });
        },
        destroy(_, __, request) {
          const left = [...childrenOf(request.object)].filter((made) => alive(createdBy(made)));
          if (left.length === 0) return;
          violation.baseDefunct(
            `${objectName(request.object)} was destroyed before ${counted(left.length, 'xdg_surface')} that it made, such as ${objectName(createdBy(left[0]))}`,
            { because: [left[0]], excusedBy: 'xdg_surface' },
          );
        },
      }),
      trackStateless('xdg_surface', {
        get_toplevel: (_, __, request) => createRole(request),
        get_popup: (_, __, request) => createRole(request),
        set_window_geometry(_, size, request) {
          needsRole(request);
          if (size.width > 0 && size.height > 0) xdgSurfaceOf(request.object).geometry = request;
          else violation.size(`${callName(request)} sets a size of ${formatSize(size)}`);
        },
        configure(_, __, event) {
          xdgSurfaceOf(event.object).configured = true;
          serialsOf(event.object).send(event);
        },
        ack_configure: (_, __, request) =>
          needsRole(request) || serialsOf(request.object).ack(request, violation.serial),
        destroy(_, __, { object }) {
          const state = xdgSurfaceOf(object);
          const { created, role } = state;
          // The role request names the parent, which would keep a chain of destroyed popups alive.
          state.role = state.created = undefined;
          if (created) childrenOf(created.object).delete(created);
          if (!role || !alive(createdBy(role))) return;
          violation.defunct(
            `${objectName(object)} was destroyed before its role object ${objectName(createdBy(role))}`,
            {
              because: [role],
              excusedBy: createdBy(role).interface,
            },
          );
        },
      }),
    ];
  },
);
