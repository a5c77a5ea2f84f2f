import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Surface } from '../../state/surface';
import { stateOf, track, trackStateless } from '../../state/tracker';
import { formatSize } from '../../units';
import { bufferOrigins, historyOf } from '../../state/surface-history';
import { addExtension, atCommit, giveRole } from './surface-checks';
import { alive, callName, outsideEnum, protocolChecks } from './violation';

const OFFSET_VERSION = 5;
/** Before this version, a subsurface whose surface was destroyed only became inert. */
const DEFUNCT_SUBSURFACE_VERSION = 6;
const LARGEST_CURSOR = 256;

export const ONE_ROLE =
  'A surface keeps its first role for life, even after the role object is destroyed. Make a new wl_surface.';

export const wlSurfaceChecks = protocolChecks(
  {
    scale: [
      'invalid-argument',
      'wl_surface.invalid_scale',
      'Use a scale of 1 or more. Look for one that is read before any output has told it.',
    ],
    transform: [
      'invalid-argument',
      'wl_surface.invalid_transform',
      'Pass a value of wl_output.transform, not an angle.',
    ],
    offset: ['invalid-argument', 'wl_surface.invalid_offset', 'Attach at 0,0 and use wl_surface.offset.'],
    size: [
      'buffer-scale-mismatch',
      'wl_surface.invalid_size',
      'Change the scale and attach a buffer of matching size in the same commit. Look for a commit between the two.',
    ],
    defunct: [
      'destroy-order',
      'wl_surface.defunct_role_object',
      'Destroy the role object first, and the wl_surface last.',
    ],
    noBuffer: [
      'release-without-buffer',
      'wl_surface.no_buffer',
      'Ask for a release only in a commit that attaches a buffer.',
    ],
    shellRole: ['role-conflict', 'wl_shell.role', ONE_ROLE],
    badChild: [
      'role-conflict',
      'wl_subcompositor.bad_surface',
      `Destroy the old wl_subsurface first. ${ONE_ROLE}`,
    ],
    badParent: [
      'bad-parent',
      'wl_subcompositor.bad_parent',
      'Subsurfaces form a tree. Look for swapped arguments.',
      'wl_subcompositor.bad_surface',
    ],
    badSibling: [
      'bad-sibling',
      'wl_subsurface.bad_surface',
      'Stack a subsurface only against its parent, or another child of that parent.',
    ],
  },
  (violation) => {
    const linkOf = (one: Surface): Message | undefined => historyOf(one.object)?.addOns.get('wl_subsurface');

    function checkScale({ pending: { settings, buffer }, role, object, seenFromStart }: Surface): void {
      const { scale } = settings;
      const size = buffer?.layout.size;
      if (scale <= 1 || !size || (size.width % scale === 0 && size.height % scale === 0)) return;
      // Compositors exempt cursors, and a cursor is often committed before it gets its role.
      const small = Math.max(size.width, size.height) <= LARGEST_CURSOR;
      const history = historyOf(object);
      violation.size(
        `${objectName(object)} was committed with a ${formatSize(size)} buffer, which scale ${scale} does not divide`,
        {
          because: [bufferOrigins.get(buffer.object), history?.scale, history?.attach],
          unsure: role === 'cursor' || (role === 'none' && (seenFromStart || small)),
        },
      );
    }

    function checkSibling(child: Surface, parent: Surface | undefined, object: WaylandObject | null): void {
      const sibling = stateOf(object, 'wl_surface');
      if (!parent || !sibling || sibling === parent) return;
      if (sibling !== child && sibling.subsurface?.parent === parent) return;
      const what =
        sibling === child
          ? 'itself'
          : `${objectName(sibling.object)}, which is neither its parent nor a sibling`;
      violation.badSibling(`The subsurface ${objectName(child.object)} was stacked against ${what}`, {
        because: [linkOf(child), linkOf(sibling) ?? historyOf(object)?.created],
        unsure: !sibling.seenFromStart && !linkOf(sibling),
      });
    }

    return [
      track('wl_surface', {
        set_buffer_scale({ object }, { scale }, request) {
          const history = historyOf(object);
          if (history && !history.scale) atCommit(history, object, checkScale);
          if (scale < 1) violation.scale(`${callName(request)} sets a scale of ${scale}`);
        },
        set_buffer_transform(_, { transform }, request) {
          if (outsideEnum(request, 'transform'))
            violation.transform(`${callName(request)} sets ${transform}, which is no transform`);
        },
        attach({ object }, { x, y }, request) {
          if ((x === 0 && y === 0) || (object.version ?? 0) < OFFSET_VERSION) return;
          violation.offset(
            `${callName(request)} has the offset ${x},${y}, which version ${object.version} forbids`,
            {
              because: [historyOf(object)?.created],
            },
          );
        },
        get_release({ object }, { callback }, request) {
          const history = historyOf(object);
          const last = history?.commit;
          const since = last ?? history?.created;
          atCommit(history, callback, ({ pending }) => {
            if (history?.commit !== last || (pending.attached && pending.buffer)) return;
            violation.noBuffer(`${objectName(object)} was committed with get_release but no new buffer`, {
              because: [since, request],
              unsure: !since,
            });
          });
        },
        destroy({ object }) {
          const role = historyOf(object)?.role;
          if (!role?.object || !alive(role.object)) return;
          const old = role.name === 'subsurface' && (object.version ?? 0) < DEFUNCT_SUBSURFACE_VERSION;
          violation.defunct(
            `${objectName(object)} was destroyed before its role object ${objectName(role.object)}`,
            {
              because: [role.given],
              excusedBy: role.object.interface,
              unsure: old,
            },
          );
        },
      }),
      trackStateless('wl_shell', {
        get_shell_surface: (_, args, request) =>
          giveRole(historyOf(args.surface), 'shell surface', request, violation.shellRole),
      }),
      trackStateless('wl_subcompositor', {
        get_subsurface(_, args, request) {
          const history = historyOf(args.surface);
          if (!giveRole(history, 'subsurface', request, violation.badChild, args.id)) return;
          const line: Surface[] = [];
          for (let above = stateOf(args.parent, 'wl_surface'); above; above = above.subsurface?.parent) {
            if (above.object === args.surface) {
              const name = objectName(above.object);
              const whose = line.length > 0 ? `its own descendant ${objectName(line[0].object)}` : 'itself';
              violation.badParent(`${callName(request)} would make ${name} a child of ${whose}`, {
                because: line.length > 0 ? line.map(linkOf) : undefined,
                excusedBy: 'wl_subsurface',
              });
            }
            line.push(above);
          }
          addExtension(history, request, violation.badChild);
        },
      }),
      track('wl_subsurface', {
        place_above: (state, { sibling }) => checkSibling(state.surface, state.parent, sibling),
        place_below: (state, { sibling }) => checkSibling(state.surface, state.parent, sibling),
      }),
    ];
  },
);
