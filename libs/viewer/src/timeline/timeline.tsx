import { BLAME_NAMES, type Blame } from '@wlhax/model/frame';
import { formatMs } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Store } from '../store';
import { onTheme } from '../theme';
import { BLAME_SYMBOLS, seconds } from '../text';
import { Filmstrip } from './filmstrip';
import { FrameChart } from './frame-chart';
import { listenToPointer } from './gestures';
import { Minimap } from './minimap';
import { TrackStrip } from './track-strip';

/** Sets up the canvases outside Preact, so that a pan redraws nothing else. Returns the cleanup function. */
function mount(root: HTMLElement, store: Store): () => void {
  const part = (name: string): HTMLElement => root.querySelector(name) as HTMLElement;
  const tip = part('.tip');
  const strips = [
    [new Minimap(part('.minimap'), store), 'centre'],
    [new Filmstrip(part('.filmstrip'), store), 'pan'],
    [new FrameChart(part('.frame-chart'), store), 'zoom'],
    [new TrackStrip(part('.tracks'), store), 'pan'],
  ] as const;
  const tips = strips.map(([strip, drag]) => listenToPointer(strip, drag, store, tip));

  let request = 0;
  const draw = (): void => {
    const [fromMs, toMs] = store.viewport.range;
    const digits = toMs - fromMs < 10 ? 6 : 3;
    request = 0;
    part('output').textContent =
      `${seconds(fromMs, digits)} to ${seconds(toMs, digits)} (${formatMs(toMs - fromMs)})`;
    for (const [strip] of strips) strip.draw();
    for (const update of tips) update();
  };
  const redraw = (): void => void (request ||= requestAnimationFrame(draw));
  const observer = new ResizeObserver(redraw);
  observer.observe(root);
  const stops = [store.on('view', redraw), onTheme(redraw)];
  draw();
  return () => {
    cancelAnimationFrame(request);
    observer.disconnect();
    for (const stop of stops) stop();
    for (const [{ plot }] of strips) plot.destroy();
  };
}

export function Timeline({ store }: { readonly store: Store }): VNode {
  const root = useRef<HTMLElement>(null);
  useLayoutEffect(() => mount(root.current as HTMLElement, store), [store]);
  const { window } = store;
  const { frames = [] } = window ?? {};
  const unsplit = frames.some(
    (frame) => frame.intervalMs !== undefined && frame.compositorWaitMs === undefined,
  );
  return (
    <figure class="timeline" ref={root}>
      <figcaption>
        <span class="legend" hidden={!window?.surface}>
          <b>Frame time</b>
          <span class="swatch client">client time</span>
          <span class="swatch compositor">compositor wait</span>
          {unsplit && <span class="swatch unknown">split unknown</span>}
          {frames.some(({ shownBy }) => shownBy === 'feedback') && (
            <span class="swatch dash">shown interval</span>
          )}
          <span>
            late:
            {Object.entries(BLAME_NAMES).map(([blame, name]) => (
              <span class="nowrap">
                {' '}
                <span class={`mark ${blame}`}>{BLAME_SYMBOLS[blame as Blame]}</span> {name}
              </span>
            ))}
          </span>
        </span>
        <span class="controls">
          {store.viewport.held && <span>held under the pointer</span>}
          <output aria-live="off" />
          <button
            onClick={() => store.viewport.zoom(0.5)}
            aria-label="Zoom in"
            title="Zoom in (w, or Ctrl and the wheel)"
          >
            +
          </button>
          <button onClick={() => store.viewport.zoom(2)} aria-label="Zoom out" title="Zoom out (s)">
            −
          </button>
          <button onClick={() => store.viewport.set('whole')} title="0, or double-click">
            Whole run
          </button>
          {store.connection.live && (
            <button
              aria-pressed={store.viewport.following}
              onClick={() => store.viewport.set(store.viewport.following ? store.viewport.range : 'newest')}
            >
              Follow
            </button>
          )}
        </span>
      </figcaption>
      <div
        class="strips"
        onPointerLeave={() => store.viewport.hold(false)}
        tabIndex={0}
        role="group"
        aria-label="Timeline. W and S zoom, A and D pan, comma and full stop step through the frames."
      >
        <div class="minimap" />
        <div class="filmstrip" />
        <div class="frame-chart" />
        <div class="tracks" />
      </div>
      <div class="tip" role="tooltip" hidden />
    </figure>
  );
}
