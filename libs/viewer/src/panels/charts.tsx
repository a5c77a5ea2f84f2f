import type { Bin, BufferRow, ClientReport } from '@wlhax/exporters/page-data';
import { formatBytes, formatCount, formatMs } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import { onTheme, palette, type Colour } from '../theme';
import { axis, timeAxis } from '../timeline/plot';
import { seconds } from '../text';
import { useWidth } from './use-width';

/** Counts are on a square-root scale, so that a few slow frames show beside thousands. */
export function IntervalHistogram({ bins }: { readonly bins: readonly Bin[] }): VNode {
  const [low, high] = [bins[0][0] / 1.2, bins[bins.length - 1][1] * 1.2].map(Math.log);
  const across = (ms: number): number => ((Math.log(ms) - low) / (high - low)) * 100;
  const tallest = Math.max(...bins.map(([, , count]) => count));
  return (
    <figure class="divided">
      <figcaption>Distribution of intervals (height: square root of the count)</figcaption>
      <div class="histogram">
        {bins.map(([fromMs, toMs, count]) => (
          <div
            title={`${formatMs(fromMs)} to ${formatMs(toMs)}: ${formatCount(count)}`}
            style={{
              left: `${across(fromMs)}%`,
              width: `${across(toMs) - across(fromMs)}%`,
              height: `${Math.sqrt(count / tallest) * 100}%`,
            }}
          />
        ))}
      </div>
      <div class="scale muted">
        {[0, 1, 2, 3, 4].map((step) => (
          <span>{formatMs(Math.exp(low + ((high - low) * step) / 4))}</span>
        ))}
      </div>
    </figure>
  );
}

function bufferOptions(width: number): uPlot.Options {
  const shown =
    (format: (value: number) => string) =>
    (_: uPlot, value: number | null): string =>
      value === null ? '–' : format(value);
  const line = (label: string, colour: Colour): uPlot.Series => ({
    label,
    stroke: () => palette()[colour],
    width: 2,
    value: shown(String),
  });
  const fromZero: uPlot.Scale = { range: (_, __, max) => [0, (max || 1) * 1.08] };
  const wholeNumbers = Array.from({ length: 24 }, (_, at) => [1, 2, 5][at % 3] * 10 ** Math.floor(at / 3));
  return {
    width,
    height: 150,
    scales: { x: { time: false }, y: fromZero, bytes: fromZero },
    axes: [timeAxis(), axis(String, { incrs: wholeNumbers })],
    series: [
      { label: 'time', value: shown(seconds) },
      line('alive', 'client'),
      line('held by the compositor', 'compositor'),
      {
        label: 'size',
        scale: 'bytes',
        paths: () => null,
        points: { show: false },
        value: shown(formatBytes),
      },
    ],
  };
}

export function BufferChart({ rows }: { readonly rows: readonly BufferRow[] }): VNode {
  const [holder, width] = useWidth();
  const chart = useRef<uPlot>(null);
  useLayoutEffect(() => {
    if (!holder.current || width === 0) return undefined;
    const plot = (chart.current = new uPlot(bufferOptions(width), undefined, holder.current));
    const stop = onTheme(() => plot.redraw(false));
    return () => {
      stop();
      plot.destroy();
      chart.current = null;
    };
  }, [width]);
  useLayoutEffect(() => {
    const column = (index: number): number[] => rows.map((row) => row[index]);
    const plot = chart.current;
    if (!plot) return;
    const [{ min = 0, max = 0 }, times] = [plot.scales.x, plot.data[0] ?? []];
    const zoomed = times.length > 1 && (min > times[0] || max < times[times.length - 1]);
    plot.setData([column(0), column(1), column(2), column(3)], !zoomed);
    if (zoomed) plot.setScale('x', { min, max });
  }, [rows, width]);
  return (
    <figure>
      <figcaption>Buffers, sampled each second. Drag to zoom; a double-click goes back</figcaption>
      <div class="chart" ref={holder} />
    </figure>
  );
}

export function Waterfall({ startup }: { readonly startup: NonNullable<ClientReport['startup']> }): VNode {
  const { durationMs, roundtrips } = startup;
  const row = (label: string, kind: string, startMs: number, lengthMs: number): VNode => (
    <div>
      <span>{label}</span>
      <div>
        <div
          class={`phase ${kind}`}
          style={{
            marginLeft: `${(startMs / durationMs) * 100}%`,
            width: `${(lengthMs / durationMs) * 100}%`,
          }}
        />
      </div>
      <span class="number">{formatMs(lengthMs)}</span>
    </div>
  );
  return (
    <figure>
      <figcaption>Start-up</figcaption>
      <div class="waterfall">
        {row('to first frame', 'client', 0, durationMs)}
        {roundtrips.map((trip, at) =>
          row(`round-trip ${at + 1}`, 'compositor', trip.startMs, trip.durationMs),
        )}
      </div>
    </figure>
  );
}
