/** Where the surfaces of a window are. */
import {
  originOf,
  popupsOf,
  sizeOf,
  type Rectangle,
  type Surface,
  type SurfaceSettings,
} from '@wlhax/model/state';
import { areaOf, intersection, moved, union } from './rectangles';
import type { SurfaceContent } from './surface-content';

export interface Layer {
  readonly content: SurfaceContent;
  readonly settings: SurfaceSettings;
  readonly place: Rectangle;
  /** It is drawn only within this. */
  readonly clip: Rectangle;
}

/** In logical units. It stays valid after the surfaces have been destroyed. */
export interface Layout {
  /** From bottom to top. */
  readonly layers: readonly Layer[];
  readonly bounds: Rectangle;
  /** The scale that the app was given. */
  readonly scale: number;
}

export const isWindow = ({ role }: Surface): boolean => role === 'xdg_toplevel' || role === 'layer_surface';

/** The surface and its mapped subsurfaces, from bottom to top. */
function treeOf(surface: Surface): Surface[] {
  if (!surface.mapped) return [];
  return (surface.stack?.current ?? [surface]).flatMap((one) => (one === surface ? one : treeOf(one)));
}

function placeOf(surface: Surface): Rectangle {
  const { x, y } = originOf(surface);
  return { x, y, width: 0, height: 0, ...sizeOf(surface.current) };
}

/** The window geometry, which the protocol limits to the extent of the surfaces. */
function visiblePart(root: Surface): Rectangle {
  const extent = treeOf(root).map(placeOf).reduce(union);
  const { geometry } = root.current.settings;
  return geometry ? intersection(moved(geometry, originOf(root)), extent) : extent;
}

function scaleOf(window: Surface): number {
  const outputs = window.outputs.size > 0 ? window.outputs : window.client.outputs;
  return (
    treeOf(window).find(({ fractionalScale }) => fractionalScale)?.fractionalScale ??
    window.preferredScale ??
    Math.max(1, ...[...outputs].map(({ scale = 1 }) => scale))
  );
}

/** The window geometry and the open popups. Undefined unless the window is shown. */
export function layoutOf(
  window: Surface,
  contentOf: (surface: Surface) => SurfaceContent,
): Layout | undefined {
  if (!window.mapped || window.handshake?.active === false) return undefined;
  const popups = popupsOf(window);
  const own = visiblePart(window);
  const bounds = popups.map(visiblePart).reduce(union, own);
  const layers = [window, ...popups].flatMap((root) =>
    treeOf(root).map((surface) => ({
      content: contentOf(surface),
      settings: surface.current.settings,
      place: placeOf(surface),
      clip: root === window ? own : bounds,
    })),
  );
  return areaOf(own) > 0 ? { layers, bounds, scale: scaleOf(window) || 1 } : undefined;
}
