/** Converts a widget's position, which each toolkit measures from another corner, to a point in a Wayland window. */
import type { Point, Rectangle, Surface } from '@wlhax/model';
import { geometryOf, originOf, plus, popupsOf, type WindowPoint } from '@wlhax/model/state';
import { ATSPI_ROLE } from './roles';
import type { Widget } from './widget';

const ROUNDING = 2;

/** The centre of the widget. Undefined while it has no size, or its surface is not shown. */
export async function centreOf(
  widget: Widget,
  windows: readonly Surface[],
): Promise<WindowPoint | undefined> {
  const top = widget.ancestors.at(-1) ?? widget;
  const [box, frame, title] = await Promise.all([widget.extents(), top.extents(), top.name()]);
  if (box.width <= 0 || box.height <= 0) return undefined;
  const centre = { x: Math.floor(box.x + box.width / 2), y: Math.floor(box.y + box.height / 2) };
  const depth = menuDepth(widget);
  const inMenu = depth > 0 || top.role === 'menu';
  const window = inMenu
    ? windows.findLast((one) => popupsOf(one).length > 0)
    : windowFor(title, frame, windows);
  if (!window) return undefined;
  const popups = popupsOf(window);
  if (depth > 0) return popups[depth - 1] && plus(originOf(popups[depth - 1]), centre);
  // A toolkit does not always know where the compositor has put a popup, so measure from the widget that fills it.
  for (const outer of popups.length > 0 ? widget.ancestors.slice(0, inMenu ? undefined : -1) : []) {
    const { x, y, ...size } = await outer.extents();
    const popup = popups.findLast(({ content }) => content.size && mismatch(size, content.size) === 0);
    if (popup) return plus(originOf(popup), { x: centre.x - x, y: centre.y - y });
  }
  return plus(plus(originOf(window), contentOrigin(window, frame, widget.toolkit)), centre);
}

/** How many popups deep a GTK 3 widget is. Its position is relative to that popup's surface. */
export function menuDepth({ toolkit, ancestors }: Widget): number {
  return toolkit.startsWith('gtk 3')
    ? ancestors.filter(({ atspiRole }) => atspiRole === ATSPI_ROLE.menu).length
    : 0;
}

function mismatch(a: Pick<Rectangle, 'width' | 'height'>, b: typeof a): number {
  return Math.abs(a.width - b.width) + Math.abs(a.height - b.height);
}

/** By its title, and among equals by its size. */
function windowFor(title: string, frame: Rectangle, windows: readonly Surface[]): Surface | undefined {
  const titled = windows.filter((one) => one.title?.replace(/\s+/g, ' ').trim() === title);
  const distance = (one: Surface): number =>
    Math.min(mismatch(frame, geometryOf(one)), mismatch(frame, one.content.size ?? frame));
  return (titled.length > 0 ? titled : windows)
    .toReversed()
    .sort((a, b) => distance(a) - distance(b))
    .at(0);
}

/** The corner from which the toolkit measures, in the surface's coordinates. */
function contentOrigin(window: Surface, frame: Rectangle, toolkit: string): Point {
  const geometry = geometryOf(window);
  if (toolkit.startsWith('gtk 4')) return geometry;
  if (toolkit.startsWith('gtk 3')) return { x: 0, y: 0 };
  // Browsers count their shadow.
  if (frame.width > geometry.width + ROUNDING) return { x: -frame.x, y: -frame.y };
  // Qt leaves out the title bar and the border that it draws itself.
  const border = (geometry.width - frame.width) / 2;
  return {
    x: geometry.x + border - frame.x,
    y: geometry.y + geometry.height - frame.height - border - frame.y,
  };
}
