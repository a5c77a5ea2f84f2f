/** Where surfaces are, in the coordinates of their toplevel's window geometry. */
import type { Client } from './client';
import type { Surface } from './surface';
import type { Point, Rectangle } from './surface-state';

/** A point in the window geometry of a toplevel. */
export interface WindowPoint extends Point {
  readonly window: Surface;
}

export function geometryOf({ current, content }: Surface): Rectangle {
  return current.settings.geometry ?? { x: 0, y: 0, width: 0, height: 0, ...content.size };
}

const isShown = (surface: Surface): boolean => surface.mapped && surface.handshake?.active === true;

/** Oldest first. */
export function toplevelsOf(clients: Iterable<Client>): Surface[] {
  return [...clients].flatMap(({ surfaces }) =>
    [...surfaces].filter((one) => one.role === 'xdg_toplevel' && isShown(one)),
  );
}

/** The open popups of a window, the outermost first. */
export function popupsOf(window: Surface): Surface[] {
  return [...window.client.surfaces]
    .filter(
      (one) =>
        one.role === 'xdg_popup' && isShown(one) && !one.popup?.dismissed && originOf(one).window === window,
    )
    .sort((a, b) => (a.popup?.parent === b ? 1 : b.popup?.parent === a ? -1 : 0));
}

/** Where the top left corner of the surface is. */
export function originOf(surface: Surface): WindowPoint {
  const { subsurface, popup } = surface;
  if (subsurface?.parent) return plus(originOf(subsurface.parent), subsurface.position);
  const { x, y } = geometryOf(surface);
  if (surface.role !== 'xdg_popup' || !popup?.parent || !popup.placed)
    return { window: surface, x: -x, y: -y };
  return plus(plus(originOf(popup.parent), geometryOf(popup.parent)), {
    x: popup.placed.x - x,
    y: popup.placed.y - y,
  });
}

export function plus({ window, x, y }: WindowPoint, by: Point): WindowPoint {
  return { window, x: x + by.x, y: y + by.y };
}
