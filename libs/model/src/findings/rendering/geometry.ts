import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { sizeOf } from '../../state/content-stats';
import type { Surface } from '../../state/surface';
import { RectangleSummary, type Rectangle, type Size } from '../../state/surface-state';
import { track, trackStateless } from '../../state/tracker';
import type { Popup } from '../../state/trackers/xdg-shell';
import { formatSize } from '../../units';
import type { FindingKind } from '../finding-store';
import type { FindingRule } from '../rule';
import { xdgSurfaceOf } from '../violations/xdg-surface';

/** A window and its subsurfaces have caught up with a new size within this time. */
const SETTLED_MS = 1000;
const ROUNDING_PIXELS = 2;
/** Toolkits anchor a submenu just beyond the edge of its parent. */
const EDGE_PIXELS = 8;
/** A tooltip is nearer to its window than this. */
const DETACHED_PIXELS = 64;

const KINDS = {
  geometry: {
    rule: 'geometry-mismatch',
    severity: 'info',
    advice:
      'Set the window geometry in the commit that changes the size. Some compositors clip it to the content, and others leave a gap inside the border.',
  },
  anchor: {
    rule: 'anchor-outside',
    severity: 'info',
    advice:
      "Give the anchor rectangle relative to the parent's window geometry, in logical units, and keep it inside. Look for screen coordinates or buffer pixels.",
  },
} satisfies Record<string, FindingKind>;

const formatRectangle = (area: Rectangle): string => `${formatSize(area)} at ${area.x},${area.y}`;

/** How far `inner` reaches beyond `outer`, on the worst side. */
function overhang(inner: Rectangle, outer: Rectangle): number {
  const [x, y] = [inner.x - outer.x, inner.y - outer.y];
  return Math.max(-x, -y, x + inner.width - outer.width, y + inner.height - outer.height);
}

/** The distance to a rectangle of this size at 0,0. Negative if they overlap. */
function distance({ x, y, width, height }: Rectangle, size: Size): number {
  return Math.max(x - size.width, y - size.height, -x - width, -y - height);
}

/** The bounding box of a surface and its subsurfaces. Undefined if one of their sizes is not known. */
function contentBounds(root: Surface): Rectangle | undefined {
  const all = new RectangleSummary();
  function add(surface: Surface, x: number, y: number): boolean {
    const size = sizeOf(surface.current);
    if (!size) return !surface.mapped;
    all.add(x, y, size.width, size.height);
    return (surface.stack?.current ?? []).every((one) => {
      const position = one === surface ? undefined : one.subsurface?.position;
      return !position || add(one, x + position.x, y + position.y);
    });
  }
  return add(root, 0, 0) ? all.bounds : undefined;
}

function geometryRequest({ history }: Surface): Message | undefined {
  const xdg = history.addOns.get('xdg_surface')?.args.id as WaylandObject | undefined;
  return xdg && xdgSurfaceOf(xdg).geometry;
}

function geometryFault(surface: Surface): string | undefined {
  const { geometry } = surface.current.settings;
  const bounds = geometry && surface.handshake?.active && contentBounds(surface);
  if (!bounds || overhang(geometry, bounds) <= ROUNDING_PIXELS) return undefined;
  return `${objectName(surface.object)} has a window geometry of ${formatRectangle(geometry)}, but its content covers only ${formatRectangle(bounds)}.`;
}

/** A window geometry that reaches beyond the content, and a popup's anchor that reaches beyond the geometry. */
export const geometry: FindingRule = {
  name: 'geometry-mismatch',
  create(report) {
    const mismatches = new WeakMap<
      Surface,
      { readonly message: string; readonly sinceMs: number; reported: boolean }
    >();
    /** By popup, the `get_popup` or `reposition` that the compositor has not answered yet. */
    const placings = new WeakMap<WaylandObject, Message>();

    function checkGeometry(surface: Surface, timeMs: number): void {
      const { client, object, history } = surface;
      const message = geometryFault(surface);
      const known = mismatches.get(surface);
      if (!message) mismatches.delete(surface);
      else if (message !== known?.message)
        mismatches.set(surface, { message, sinceMs: timeMs, reported: false });
      else if (!known.reported && timeMs - known.sinceMs >= SETTLED_MS && surface.seenFromStart) {
        known.reported = true;
        const because = [history.created, geometryRequest(surface), history.attach, history.commit];
        report(client, { ...KINDS.geometry, message, object, because, timeMs: history.commit?.timeMs });
      }
    }

    function checkAnchor({ parent, positioner }: Popup, placed: Rectangle | undefined, event: Message): void {
      const { object } = event;
      const { anchorRect, parentSize } = positioner;
      const request = placings.get(object);
      placings.delete(object);
      if (!request || !anchorRect || !parent?.seenFromStart) return;
      const size = parent.current.settings.geometry ?? contentBounds(parent);
      const fits = (one: Size | undefined): boolean =>
        one !== undefined && overhang(anchorRect, { ...one, x: 0, y: 0 }) <= EDGE_PIXELS;
      if (!size || [size, parent.pending.settings.geometry, parentSize].some(fits)) return;
      const detached = placed !== undefined && distance(placed, size) > DETACHED_PIXELS;
      const effect = detached
        ? ` The popup was placed at ${placed.x},${placed.y}, away from its parent.`
        : '';
      report(parent.client, {
        ...KINDS.anchor,
        ...(detached && { severity: 'warning' }),
        message: `${objectName(object)} has an anchor rectangle of ${formatRectangle(anchorRect)}, which reaches outside its parent's ${formatSize(size)}.${effect}`,
        object,
        because: [parent.history.created, geometryRequest(parent), request, event],
        timeMs: request.timeMs,
      });
    }

    function checkAll(client: Client, timeMs: number): void {
      for (const surface of client.surfaces) if (surface.handshake) checkGeometry(surface, timeMs);
    }

    return {
      trackers: [
        trackStateless('xdg_surface', { get_popup: (_, { id }, request) => placings.set(id, request) }),
        track('xdg_popup', {
          reposition: (_, __, request) => placings.set(request.object, request),
          configure: checkAnchor,
          popup_done: (popup, _, event) => checkAnchor(popup, undefined, event),
        }),
      ],
      tick: checkAll,
      closing: checkAll,
    };
  },
};
