import { builtInEnumName, objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Surface } from '../../state/surface';
import { boundedText, trackStateless } from '../../state/tracker';
import { stateFor } from '../rule';
import { ACK_IN_ORDER, checkConfigured, CONFIGURE_FIRST, earlyAttaches, serialsOf } from './configure';
import { ONE_ROLE } from './surface';
import { historyOf } from '../../state/surface-history';
import { addExtension, atCommit, giveRole, mustBeEmpty } from './surface-checks';
import { callName, outsideEnum, protocolChecks, severalBits } from './violation';

const TOP_AND_BOTTOM = 3;
const LEFT_AND_RIGHT = 12;
/** Before this version, keyboard interactivity was a boolean. */
const INTERACTIVITY_VERSION = 4;

interface Layer {
  size?: Message;
  anchor?: Message;
  edge?: Message;
  /** The compositor ignores a layer surface after `closed`. */
  closed?: boolean;
}

const layerOf = stateFor<WaylandObject, Layer>(() => ({}));

const anchorName = (anchor: number): string => builtInEnumName('zwlr_layer_surface_v1.anchor', anchor);

export const layerShellChecks = protocolChecks(
  {
    role: [
      'role-conflict',
      'zwlr_layer_shell_v1.role',
      `Destroy the old layer surface first. ${ONE_ROLE}`,
      'zwlr_layer_shell_v1.already_constructed',
    ],
    layer: [
      'invalid-argument',
      'zwlr_layer_shell_v1.invalid_layer',
      'Pass background, bottom, top or overlay.',
    ],
    hasBuffer: [
      'unconfigured-buffer',
      'zwlr_layer_shell_v1.already_constructed',
      'To use a wl_surface again, first attach a null buffer and commit.',
    ],
    unconfigured: [
      'unconfigured-buffer',
      'zwlr_layer_surface_v1.invalid_surface_state',
      CONFIGURE_FIRST,
      'zwlr_layer_shell_v1.already_constructed',
    ],
    serial: ['bad-configure-serial', 'zwlr_layer_surface_v1.invalid_surface_state', ACK_IN_ORDER],
    size: [
      'unanchored-layer',
      'zwlr_layer_surface_v1.invalid_size',
      'Set a size, or anchor to both opposite edges, in the same commit.',
    ],
    edge: [
      'unanchored-layer',
      'zwlr_layer_surface_v1.invalid_exclusive_edge',
      'Name one edge, and anchor the surface to it.',
    ],
    anchor: [
      'invalid-argument',
      'zwlr_layer_surface_v1.invalid_anchor',
      'Combine only top, bottom, left and right.',
    ],
    keyboard: [
      'invalid-argument',
      'zwlr_layer_surface_v1.invalid_keyboard_interactivity',
      'Pass none, exclusive or on_demand.',
    ],
  },
  (violation) => {
    function checkLayer(request: Message): void {
      if (outsideEnum(request, 'layer'))
        violation.layer(`${callName(request)} asks for ${request.args.layer as number}, which is no layer`);
    }

    function checkCommit(surface: Surface, object: WaylandObject, created: Message): void {
      const { size, anchor, edge, closed } = layerOf(object);
      if (closed) return;
      checkConfigured(surface, object, violation.unconfigured);
      const anchors = (anchor?.args.anchor ?? 0) as number;
      const loose = (side: string, both: number): boolean => !size?.args[side] && (anchors & both) !== both;
      const unset = loose('width', LEFT_AND_RIGHT)
        ? 'width of 0, but not anchored both left and right'
        : loose('height', TOP_AND_BOTTOM) && 'height of 0, but not anchored both top and bottom';
      const exclusive = (edge?.args.edge ?? 0) as number;
      if (unset)
        violation.size(`${objectName(object)} was committed with a ${unset}`, {
          because: [size ?? created, anchor ?? created],
          excusedBy: object.interface,
          object,
        });
      else if (exclusive & ~anchors)
        violation.edge(
          `${objectName(object)} was committed with the exclusive edge ${anchorName(exclusive)}, to which it is not anchored`,
          { because: [anchor ?? created, edge], object },
        );
    }

    return [
      ...earlyAttaches('zwlr_layer_surface_v1', violation.unconfigured),
      trackStateless('zwlr_layer_shell_v1', {
        get_layer_surface(_, args, message) {
          // The request is kept, so truncate the peer's string.
          const request = { ...message, args: { ...args, namespace: boundedText(args.namespace) ?? '' } };
          const history = historyOf(args.surface);
          checkLayer(request);
          serialsOf(args.id).created = request;
          if (!giveRole(history, 'layer surface', request, violation.role, args.id)) return;
          addExtension(history, request, violation.role);
          mustBeEmpty(history, request, violation.hasBuffer);
          atCommit(history, args.id, (surface) => checkCommit(surface, args.id, request));
        },
      }),
      trackStateless('zwlr_layer_surface_v1', {
        set_layer: (_, __, request) => checkLayer(request),
        set_size: (_, __, request) => (layerOf(request.object).size = request),
        set_anchor(_, { anchor }, request) {
          layerOf(request.object).anchor = request;
          if (outsideEnum(request, 'anchor'))
            violation.anchor(`${callName(request)} has unknown edges in ${anchor}`);
        },
        set_exclusive_edge(_, { edge }, request) {
          if (severalBits(edge) || outsideEnum(request, 'edge'))
            violation.edge(`${callName(request)} sets ${edge}, which is not one edge`);
          else layerOf(request.object).edge = request;
        },
        set_keyboard_interactivity(_, args, request) {
          if (!outsideEnum(request, 'keyboard_interactivity')) return;
          violation.keyboard(`${callName(request)} sets ${args.keyboard_interactivity}, which is no mode`, {
            unsure: (request.object.version ?? 0) < INTERACTIVITY_VERSION,
          });
        },
        closed: (_, __, { object }) => (layerOf(object).closed = true),
        configure: (_, __, event) => serialsOf(event.object).send(event),
        ack_configure: (_, __, request) =>
          layerOf(request.object).closed || serialsOf(request.object).ack(request, violation.serial),
      }),
    ];
  },
);
