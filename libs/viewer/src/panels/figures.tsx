import type { ClientReport, SurfaceReport } from '@wlhax/exporters/page-data';
import { formatCount, formatMs, formatSize, formatCounts } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { optionalMs, pair, percent, sampled } from '../text';

type Entries = Readonly<Record<string, string | undefined | false>>;

/** Leaves out the figures that were not observed. */
export function Figures({ entries }: { readonly entries: Entries }): VNode {
  return (
    <dl>
      {Object.entries(entries).map(
        ([label, value]) =>
          value && (
            <div key={label}>
              <dt>{label}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}

function flagShares({ flags, presented }: NonNullable<SurfaceReport['presentation']>): string {
  const shares = Object.entries(flags).filter(
    ([name, count]) => count > 0 || name === 'vsync' || name === 'zero_copy',
  );
  return shares.map(([name, count]) => `${name} ${percent(count / presented)}`).join(', ');
}

export function windowEntries(surface: SurfaceReport, { cpu }: ClientReport): Entries {
  const { intervalMs, onePercentLowFps, presentation, pauses, stutters, size, scale, damagedShare } = surface;
  const { client: app, compositor, unknown = 0 } = stutters;
  return {
    frames: formatCount(surface.frames),
    'fps while drawing': surface.fps?.toFixed(1),
    '1% low':
      intervalMs && onePercentLowFps !== undefined && sampled(onePercentLowFps.toFixed(1), intervalMs),
    'interval p50 / p99': pair(intervalMs),
    'longest interval': optionalMs(intervalMs?.max),
    'shown interval p50 / p99': pair(surface.shownIntervalMs),
    stutters: intervalMs && (formatCounts({ app, compositor, unknown }) || 'none'),
    causes: formatCounts(surface.causes),
    'missed refreshes':
      presentation?.missedRefreshes !== undefined && formatCount(presentation.missedRefreshes),
    discarded: presentation && formatCount(presentation.discarded),
    pauses:
      pauses.count === 0
        ? 'none'
        : `${formatCount(pauses.count)}: ${formatMs(pauses.totalMs)} in all, at most ${formatMs(pauses.maxMs)}`,
    'hang until the end': optionalMs(surface.hangMs),
    'client time p50 / p99': pair(surface.clientTimeMs),
    'compositor wait p50 / p99': pair(surface.compositorWaitMs),
    'GPU wait p50 / p99': pair(surface.gpuWaitMs),
    'present latency p50 / p99': pair(presentation?.latencyMs),
    'input to screen p50 / p99': pair(surface.inputToScreenMs),
    'presented with': presentation && presentation.presented > 0 && flagShares(presentation),
    size: size && `${formatSize(size)}${scale === undefined ? '' : ` at scale ${Number(scale.toFixed(2))}`}`,
    'damaged a frame': damagedShare !== undefined && percent(damagedShare),
    'app CPU a frame': optionalMs(cpu?.client?.perFrameMs),
    'compositor CPU a frame': optionalMs(cpu?.compositor?.perFrameMs),
  };
}

export function connectionEntries(client: ClientReport): Entries {
  return {
    requests: formatCount(client.requests),
    events: formatCount(client.events),
    'unknown messages': client.unknownMessages > 0 && formatCount(client.unknownMessages),
    'round-trip p50 / p99': pair(client.roundtripMs),
    'configure to commit p50 / p99': pair(client.configureToCommitMs),
    'input to commit p50 / p99': pair(client.inputToCommitMs),
    'ping p50 / p99': pair(client.pingMs),
    'buffer hold p50 / p99': pair(client.bufferHoldMs),
    'most buffers': client.peakBuffers > 0 && formatCount(client.peakBuffers),
    'CPU in all': optionalMs(client.cpu?.client?.totalMs),
  };
}
