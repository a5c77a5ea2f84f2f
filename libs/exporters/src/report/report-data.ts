import type { Session } from '@wlhax/core';
import {
  elapsed,
  thousandths,
  timerOf,
  timingOf,
  type Client,
  type LateFrame,
  type Model,
  type Side,
  type Surface,
} from '@wlhax/model';
import type { Baseline } from '../baseline/baseline';
import { compare } from '../baseline/comparison';
import type { ClientReport, CpuReport, LateFrameReport, Report, SurfaceReport } from './report-types';
import { spread, spreadWithRanges } from './spread';

export const LOG_CAVEAT =
  "These figures come from a WAYLAND_DEBUG log. A client stamps an event when it handles it, so compositor wait and round-trips read from a client's log include that client's own delay.";

function lateFrameReport(late: LateFrame): LateFrameReport {
  const { blame, cause, thread, waitingIn, functions, mayBeGpu } = late;
  return {
    timeMs: thousandths(late.timeMs),
    frame: late.sequence,
    intervalMs: thousandths(late.intervalMs),
    usualMs: thousandths(late.usualMs),
    blame,
    cause,
    thread,
    waitingIn,
    functions: functions?.map(({ name, share }) => ({ name, share: thousandths(share) })),
    mayBeGpu,
  };
}

function cpuReport(model: Model, client: Client, side: Side): CpuReport | undefined {
  const use = model.timing.threads?.cpu(client, side);
  return (
    use && { perFrameMs: use.perFrameMs && thousandths(use.perFrameMs), totalMs: thousandths(use.totalMs) }
  );
}

function surfaceReport(model: Model, surface: Surface): SurfaceReport {
  const { id, role, title, commits } = surface;
  const timer = timerOf(surface);
  const { frames, pauses, hangMs, lateFrames } = timer;
  const contrast = model.timing.stacks?.contrast(surface) ?? [];
  const intervalMs = spreadWithRanges(timer.intervals);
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
    shownIntervalMs: spreadWithRanges(timer.shownIntervals),
    clientTimeMs: spreadWithRanges(timer.clientTimes),
    compositorWaitMs: spread(timer.compositorWaits),
    gpuWaitMs: spreadWithRanges(timer.gpuWaits),
    stutters: { client, compositor, ...(unknown > 0 && { unknown }) },
    causes: { ...timer.causes },
    pauses: { count: pauses.count, totalMs: thousandths(pauses.totalMs), maxMs: thousandths(pauses.maxMs) },
    hangMs: hangMs && thousandths(hangMs),
    presentation:
      presented + discarded > 0
        ? { presented, discarded, missedRefreshes, latencyMs: spread(latencies) }
        : undefined,
    lateFrames: lateFrames.map(lateFrameReport),
    lateFramesLeftOut: client + compositor + unknown - lateFrames.length,
    functionContrast:
      contrast.length > 0
        ? contrast.map(({ name, side, lateMs, normalMs }) => ({
            name,
            side,
            lateMs: thousandths(lateMs),
            normalMs: thousandths(normalMs),
          }))
        : undefined,
  };
}

export function clientReport(model: Model, client: Client): ClientReport {
  const cpu = {
    client: cpuReport(model, client, 'client'),
    compositor: cpuReport(model, client, 'compositor'),
  };
  const { durations, startup } = timingOf(client).exchanges;
  return {
    id: client.id,
    app: client.app,
    pid: client.pid,
    complete: client.complete,
    incompleteBecause: client.incomplete,
    excerpt: client.excerpt || undefined,
    untimed: client.untimed || undefined,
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
    cpu: (cpu.client ?? cpu.compositor) && cpu,
    startup: startup && {
      durationMs: startup.durationMs,
      roundtrips: (startup.roundtrips ?? []).map(({ startMs, durationMs }) => ({
        startMs: elapsed(startup.startMs, startMs),
        durationMs,
      })),
    },
    surfaces: client.drawingSurfaces.map((surface) => surfaceReport(model, surface)),
    surfacesLeftOut: client.surfacesForgotten,
  };
}

/** Made of the records alone, so that a live run and its replay give the same report. */
export function buildReport({ model, source, notes }: Session, baseline?: Baseline): Report {
  const { startedAtMs } = source.info;
  const apps = new Map(model.clients.map(({ id, app }) => [id, app]));
  const report: Report = {
    version: 1,
    source: model.fromLog ? 'debug-log' : 'proxy',
    startedAt: startedAtMs === undefined ? undefined : new Date(startedAtMs).toISOString(),
    durationMs: model.timeMs,
    fromMs: model.timing.fromMs || undefined,
    truncated: source.truncated || undefined,
    notes: model.fromLog ? [LOG_CAVEAT, ...notes] : notes,
    clients: model.clients.map((client) => clientReport(model, client)),
    clientsLeftOut: model.clientsForgotten,
    // The app id may have come after the finding.
    findings: model.findings
      .list()
      .map((finding) => ({ ...finding, app: apps.get(finding.client) ?? finding.app })),
    findingsLeftOut: model.findings.dropped,
  };
  return baseline ? { ...report, baseline: compare(baseline, report) } : report;
}
