/** Keeps what the user is reading at its place on the screen, while a live run makes the page above it grow. */

const BLOCKS = '.strips, .inspector, .detail, .finding, .windows, figure, dl, h2, .baseline';

function isOnScreen(element: Element): boolean {
  const { top, bottom } = element.getBoundingClientRect();
  return bottom > 0 && top < innerHeight;
}

function anchorOf(selecting: boolean): Element | undefined {
  const all = (selector: string): Element[] => [...document.querySelectorAll(selector)].filter(isOnScreen);
  return [
    ...(selecting ? all('.detail') : []),
    ...all(`:is(${BLOCKS}):hover`),
    ...(scrollY > 0 ? [...all('.strips'), ...all(BLOCKS)] : []),
  ].at(0);
}

const topOf = (element: Element): number => element.getBoundingClientRect().top + scrollY;

/** @param selecting The user has selected something, so the detail panel is the preferred anchor. */
export function keepScrollAnchor(selecting: boolean, change: () => void): void {
  const anchor = anchorOf(selecting);
  let top = anchor ? topOf(anchor) : 0;
  change();
  if (!anchor) return;
  const correct = (): void => {
    if (!anchor.isConnected) return;
    const moved = topOf(anchor) - top;
    top += moved;
    if (moved !== 0) scrollBy(0, moved);
  };
  correct();
  // The canvases take their new heights in the next frame, before it is painted.
  if (!document.hidden) queueMicrotask(() => requestAnimationFrame(correct));
}
