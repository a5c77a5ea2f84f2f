import type { Session } from '@wlhax/core';
import {
  elapsed,
  thousandths,
  timerOf,
  timingOf,
  type Client,
  type Distribution,
  type Surface,
} from '@wlhax/model';
import type { ClientReport, Report, Spread, SurfaceReport } from './report-types';

export const LOG_CAVEAT =
  "These figures come from a WAYLAND_DEBUG log. A client stamps an event when it handles it, so compositor wait and round-trips read from a client's log include that client's own delay.";

function spread(distribution: Distribution): Spread | undefined {
  const { count, mean } = distribution;
  if (mean === undefined) return undefined;
  const [p50, p90, p99, max] = [50, 90, 99, 100].map((percent) =>
    thousandths(distribution.percentile(percent) ?? mean),
  );
  return { count, mean: thousandths(mean), p50, p90, p99, max };
}

function surfaceReport(surface: Surface): SurfaceReport {
  const { id, role, title, commits, frames } = surface;
  const timer = timerOf(surface);
  const intervalMs = spread(timer.intervals);
  const { client, compositor, unknown } = timer.stutters;
  const { presented, discarded, missedRefreshes, latencies } = timer.presentation;
  return {
    id,
    role,
    title,
    commits,
    frames,
    fps: timer.meanFps && thousandths(timer.meanFps),
    onePercentLowFps: intervalMs?.p99 ? thousandths(1000 / intervalMs.p99) : undefined,
    intervalMs,
    clientTimeMs: spread(timer.clientTimes),
    compositorWaitMs: spread(timer.compositorWaits),
    stutters: { client, compositor, ...(unknown > 0 && { unknown }) },
    presentation:
      presented + discarded > 0
        ? { presented, discarded, missedRefreshes, latencyMs: spread(latencies) }
        : undefined,
  };
}

function clientReport(client: Client): ClientReport {
  const { durations, startup } = timingOf(client).exchanges;
  return {
    id: client.id,
    app: client.app,
    pid: client.pid,
    complete: client.complete,
    incompleteBecause: client.incomplete,
    excerpt: client.excerpt || undefined,
    connectedMs: client.connectedMs,
    endedMs: client.endedMs,
    ending: client.ending,
    requests: client.traffic.request.messages,
    events: client.traffic.event.messages,
    unknownMessages: client.unknownMessages,
    peakBuffers: client.peakBuffers,
    bufferHoldMs: spread(timingOf(client).bufferHolds),
    roundtripMs: spread(durations.roundtrip),
    pingMs: spread(durations.ping),
    configureToCommitMs: spread(durations.configure),
    inputToCommitMs: spread(durations.input),
    startup: startup && {
      durationMs: startup.durationMs,
      roundtrips: (startup.roundtrips ?? []).map(({ startMs, durationMs }) => ({
        startMs: elapsed(startup.startMs, startMs),
        durationMs,
      })),
    },
    surfaces: client.drawingSurfaces.map(surfaceReport),
    surfacesLeftOut: client.surfacesForgotten,
  };
}

/** Made of the records alone, so that a live run and its replay give the same report. */
export function buildReport({ model, source, notes }: Session): Report {
  const { startedAtMs } = source.info;
  const apps = new Map(model.clients.map(({ id, app }) => [id, app]));
  return {
    version: 1,
    source: model.fromLog ? 'debug-log' : 'proxy',
    startedAt: startedAtMs === undefined ? undefined : new Date(startedAtMs).toISOString(),
    durationMs: model.timeMs,
    notes: model.fromLog ? [LOG_CAVEAT, ...notes] : notes,
    clients: model.clients.map(clientReport),
    clientsLeftOut: model.clientsForgotten,
    // The app id may have come after the finding.
    findings: model.findings
      .list()
      .map((finding) => ({ ...finding, app: apps.get(finding.client) ?? finding.app })),
    findingsLeftOut: model.findings.dropped,
  };
}
