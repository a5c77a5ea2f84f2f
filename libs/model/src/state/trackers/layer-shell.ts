import { builtInEnumName } from '@wlhax/wire';
import { Handshake } from '../handshake';
import type { Surface } from '../surface';
import type { Size } from '../surface-state';
import { boundedText, setState, stateOf, track, trackStateless } from '../tracker';
import { endRole } from './xdg-shell';

/** The values last requested, whether committed or not. */
export interface LayerSurface {
  readonly surface: Surface;
  readonly namespace: string | undefined;
  layer: string;
  size?: Size;
  anchor?: string;
  exclusiveZone?: number;
  margin?: readonly number[];
  keyboard?: string;
}

declare module '../tracker' {
  interface States {
    zwlr_layer_surface_v1: LayerSurface;
  }
}

const layerName = (layer: number): string => builtInEnumName('zwlr_layer_shell_v1.layer', layer);

export const layerShell = [
  trackStateless('zwlr_layer_shell_v1', {
    get_layer_surface(_, args) {
      const surface = stateOf(args.surface, 'wl_surface');
      if (!surface) return;
      surface.assignRole('layer_surface');
      surface.handshake = new Handshake(surface);
      surface.handshake.active = true;
      surface.layer = { surface, namespace: boundedText(args.namespace), layer: layerName(args.layer) };
      setState(args.id, 'zwlr_layer_surface_v1', surface.layer);
    },
  }),
  track(
    'zwlr_layer_surface_v1',
    {
      set_size: (state, size) => (state.size = size),
      set_layer: (state, { layer }) => (state.layer = layerName(layer)),
      set_anchor: (state, { anchor }) =>
        (state.anchor = builtInEnumName('zwlr_layer_surface_v1.anchor', anchor)),
      set_exclusive_zone: (state, { zone }) => (state.exclusiveZone = zone),
      set_margin: (state, { top, right, bottom, left }) => (state.margin = [top, right, bottom, left]),
      set_keyboard_interactivity(state, args) {
        state.keyboard = builtInEnumName(
          'zwlr_layer_surface_v1.keyboard_interactivity',
          args.keyboard_interactivity,
        );
      },
      get_popup({ surface }, args) {
        const popup = stateOf(args.popup, 'xdg_popup');
        if (popup) popup.parent = surface;
      },
      configure({ surface }, { serial, width, height }, message) {
        surface.handshake?.propose(width, height, message);
        surface.handshake?.configure(serial, message);
      },
      ack_configure: ({ surface }, { serial }, message) => surface.handshake?.ack(serial, message),
    },
    { end: endRole },
  ),
];
