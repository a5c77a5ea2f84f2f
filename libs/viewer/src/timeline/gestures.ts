import type { Selection } from '../selection';
import type { Store } from '../store';
import type { Hit, Strip } from './plot';

/** A pointer that moves less than this has clicked. */
const CLICK_PIXELS = 4;
const ZOOM_PER_WHEEL_PIXEL = 0.004;
const WHEEL_LINE_PIXELS = 30;
const TIP_OFFSET = 14;

/** What dragging does: pans the view, selects a range to zoom to, or centres the view on the pointer. */
export type Drag = 'pan' | 'zoom' | 'centre';

function showTip(tip: HTMLElement, hit: Hit | undefined, { clientX, clientY }: MouseEvent): void {
  tip.hidden = !hit;
  if (!hit) return;
  tip.replaceChildren(
    ...hit.lines.map((textContent) => Object.assign(document.createElement('div'), { textContent })),
  );
  const { clientWidth, clientHeight } = document.documentElement;
  const fitsBelow = clientY + TIP_OFFSET + tip.offsetHeight < clientHeight;
  tip.style.left = `${Math.max(0, Math.min(clientX + TIP_OFFSET, clientWidth - tip.offsetWidth))}px`;
  tip.style.top = `${fitsBelow ? clientY + TIP_OFFSET : clientY - TIP_OFFSET - tip.offsetHeight}px`;
}

/** A plain wheel still scrolls the page. Returns a function that updates the tooltip after a redraw. */
export function listenToPointer(strip: Strip, drag: Drag, store: Store, tip: HTMLElement): () => void {
  const { plot } = strip;
  const { area } = plot;
  const band = Object.assign(document.createElement('div'), { className: 'band', hidden: true });
  area.append(band);
  let press: { readonly startX: number; lastX: number; moved: boolean; readonly drag: Drag } | undefined;
  let dragged = false;
  /** Where the pointer is, while it is over the strip. */
  let hovering: MouseEvent | undefined;
  /** The selection before the last click, which may turn out to be half of a double-click. */
  let beforeClick: Selection | undefined;

  const xOf = ({ clientX }: MouseEvent): number => clientX - area.getBoundingClientRect().left;
  const hitOf = (event: MouseEvent): Hit | undefined =>
    strip.hit(xOf(event), event.clientY - area.getBoundingClientRect().top);
  const centre = (x: number): void => {
    const halfMs = (store.viewport.range[1] - store.viewport.range[0]) / 2;
    store.viewport.set([plot.timeAt(x) - halfMs, plot.timeAt(x) + halfMs]);
  };
  const release = (): void => {
    press = undefined;
    band.hidden = true;
  };

  area.addEventListener('pointerdown', (event) => {
    if (event.button !== 0) return;
    // With the whole run in view, there is nothing to pan to.
    const marks =
      event.shiftKey ||
      store.viewport.range[1] - store.viewport.range[0] >= store.viewport.whole[1] - store.viewport.whole[0];
    press = { startX: xOf(event), lastX: xOf(event), moved: false, drag: marks ? 'zoom' : drag };
    area.setPointerCapture(event.pointerId);
  });
  area.addEventListener('pointermove', (event) => {
    const x = xOf(event);
    hovering = event;
    if (event.pointerType !== 'touch') store.viewport.hold(true);
    const hit = press ? undefined : hitOf(event);
    showTip(tip, hit, event);
    area.style.cursor = hit?.selection ? 'pointer' : '';
    if (!press || !(press.moved ||= Math.abs(x - press.startX) > CLICK_PIXELS)) return;
    if (press.drag === 'pan') store.viewport.pan((press.lastX - x) / area.clientWidth);
    else if (press.drag === 'centre') centre(x);
    else {
      band.hidden = false;
      band.style.left = `${Math.min(x, press.startX)}px`;
      band.style.width = `${Math.abs(x - press.startX)}px`;
    }
    press.lastX = x;
  });
  area.addEventListener('pointerup', (event) => {
    if (!press) return;
    const [x, { startX, moved }] = [xOf(event), press];
    if (moved && press.drag === 'zoom')
      store.viewport.set([plot.timeAt(Math.min(x, startX)), plot.timeAt(Math.max(x, startX))]);
    else if (!moved && drag === 'centre') centre(x);
    dragged = moved;
    release();
  });
  area.addEventListener('click', (event) => {
    if (dragged || event.detail > 1) return;
    const selection = hitOf(event)?.selection;
    beforeClick = selection && store.selection;
    if (selection) store.select(selection);
  });
  area.addEventListener('pointercancel', release);
  area.addEventListener('pointerleave', () => {
    hovering = undefined;
    tip.hidden = true;
  });
  area.addEventListener('dblclick', () => {
    if (beforeClick) store.restore(beforeClick);
    store.viewport.set('whole');
  });
  area.addEventListener(
    'wheel',
    (event) => {
      const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : WHEEL_LINE_PIXELS;
      const { deltaX, deltaY, shiftKey } = event;
      if (event.ctrlKey || event.metaKey)
        store.viewport.zoom(
          Math.exp(deltaY * unit * ZOOM_PER_WHEEL_PIXEL),
          drag === 'centre' ? undefined : plot.timeAt(xOf(event)),
        );
      else if (shiftKey || Math.abs(deltaX) > Math.abs(deltaY))
        store.viewport.pan(((deltaX || deltaY) * unit) / area.clientWidth);
      else return;
      event.preventDefault();
    },
    { passive: false },
  );
  return () => {
    if (hovering && !press) showTip(tip, hitOf(hovering), hovering);
  };
}
