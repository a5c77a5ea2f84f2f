import type { SinkContext } from '@wlhax/core';
import {
  clientFigures,
  elapsed,
  INPUT_PHASES,
  surfaceFigures,
  thousandths,
  type Client,
  type Command,
  type InputFigures,
  type LateFrame,
  type Model,
  type Side,
  type Step,
  type Surface,
} from '@wlhax/model';
import type {
  ClientReport,
  CommandReport,
  CpuReport,
  DesktopReport,
  InputReport,
  LateFrameReport,
  Observed,
  StepReport,
  SurfaceReport,
} from './report-types';
import { inputSpread, spread, spreadWithRanges } from './spread';

export const LOG_CAVEAT =
  "These figures come from a WAYLAND_DEBUG log. A client stamps an event when it handles it, so compositor wait and round-trips read from a client's log include that client's own delay.";

function lateFrameReport(late: LateFrame): LateFrameReport {
  const { timeMs, sequence, startMs, intervalMs, usualMs, functions, lostMs, ...why } = late;
  return {
    timeMs: thousandths(timeMs),
    frame: sequence,
    startMs: thousandths(startMs),
    intervalMs: thousandths(intervalMs),
    usualMs: thousandths(usualMs),
    ...why,
    functions: functions?.map((one) => ({ ...one, share: thousandths(one.share) })),
    lostMs: {
      wait: thousandths(lostMs.wait),
      client: thousandths(lostMs.client),
      gpu: thousandths(lostMs.gpu),
      show: thousandths(lostMs.show),
    },
  };
}

function cpuReport(client: Client, side: Side): CpuReport | undefined {
  const use = clientFigures(client).cpu(side);
  return (
    use && { perFrameMs: use.perFrameMs && thousandths(use.perFrameMs), totalMs: thousandths(use.totalMs) }
  );
}

function inputReport(figures: InputFigures | undefined): InputReport | undefined {
  const all = figures && inputSpread(figures.all);
  if (!all) return undefined;
  const { byKind, byPhase, lowerBounds } = figures;
  const phases = INPUT_PHASES.flatMap((key) =>
    byPhase[key] ? [[key.slice(0, -2), spread(byPhase[key])]] : [],
  );
  return {
    ...all,
    lowerBounds,
    byKind: Object.fromEntries(Object.entries(byKind).map(([kind, times]) => [kind, inputSpread(times)])),
    byPhase: Object.fromEntries(phases) as InputReport['byPhase'],
  };
}

export function surfaceReport(surface: Surface): SurfaceReport {
  const { id, role, title, commits } = surface;
  const { size, bufferSize, scale, damagedShare } = surface.content;
  const figures = surfaceFigures(surface);
  const { frames, meanFps, pauses, hangMs, shown, late } = figures;
  const input = figures.hang?.input;
  const contrast = clientFigures(surface.client).contrast(surface);
  const intervalMs = spreadWithRanges(figures.intervals);
  const { client, compositor, unknown } = figures.stutters;
  const { presented, discarded, missedRefreshes, latencies, flags } = figures.presentation;
  return {
    id,
    surfaceKey: surface.object.ordinal,
    role,
    title,
    size,
    bufferSize,
    scale: scale && Number(scale.toFixed(2)),
    damagedShare: damagedShare && Number(damagedShare.toPrecision(3)),
    commits,
    frames,
    fps: meanFps && thousandths(meanFps),
    onePercentLowFps: meanFps && intervalMs?.p99 ? thousandths(1000 / intervalMs.p99) : undefined,
    intervalMs,
    shownIntervalMs: shown && spreadWithRanges(shown),
    clientTimeMs: spreadWithRanges(figures.clientTimes),
    compositorWaitMs: spread(figures.compositorWaits),
    gpuWaitMs: spreadWithRanges(figures.gpuWaits),
    inputToScreenMs: inputReport(figures.inputToScreen),
    stutters: { client, compositor, ...(unknown > 0 && { unknown }) },
    causes: { ...figures.causes },
    pauses: { count: pauses.count, totalMs: thousandths(pauses.totalMs), maxMs: thousandths(pauses.maxMs) },
    lastFrameMs: figures.lastFrameMs,
    finalPauseMs: figures.finalPauseMs,
    unansweredInput: input && { kind: input.kind, count: input.count },
    hangMs: hangMs && thousandths(hangMs),
    hangBlame: hangMs === undefined ? undefined : figures.hang?.blame,
    presentation:
      presented + discarded > 0
        ? { presented, discarded, missedRefreshes, latencyMs: spread(latencies), flags: { ...flags } }
        : undefined,
    lateFrames: late.all.map((record) => lateFrameReport(record.late)),
    lateFramesLeftOut: client + compositor + unknown - late.all.length,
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

export function clientReport(client: Client): ClientReport {
  const cpu = { client: cpuReport(client, 'client'), compositor: cpuReport(client, 'compositor') };
  const { durations, startup, bufferHolds, inputToScreen } = clientFigures(client);
  return {
    id: client.id,
    app: client.app,
    pid: client.pid,
    complete: client.complete,
    incompleteBecause: client.incomplete,
    excerpt: !client.coverage.sawStart || undefined,
    untimed: !client.coverage.timed || undefined,
    connectedMs: client.connectedMs,
    endedMs: client.endedMs,
    ending: client.ending,
    requests: client.traffic.request.messages,
    events: client.traffic.event.messages,
    unknownMessages: client.unknownMessages,
    peakBuffers: client.peakBuffers,
    bufferHoldMs: spread(bufferHolds),
    roundtripMs: spread(durations.roundtrip),
    pingMs: spread(durations.ping),
    configureToCommitMs: spread(durations.configure),
    inputToCommitMs: spread(durations.input),
    inputToScreenMs: inputReport(inputToScreen),
    cpu: (cpu.client ?? cpu.compositor) && cpu,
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

function commandReport({ program, pid, startedMs, endedMs, exit = {} }: Command): CommandReport {
  const { status, signal, failure, byWlhax } = exit;
  return { program, pid, startedMs, endedMs, status, signal, failure, byWlhax };
}

function stepReport(step: Step, { timeMs, findings, pictures }: Model): StepReport {
  const { name, startMs, endMs = timeMs, queryMs, frames, stutters, error } = step;
  // An app that has crashed has no window left.
  const picture =
    pictures.all.find((one) => one.step === step.id) ??
    (error === undefined
      ? undefined
      : pictures.all.findLast((one) => one.reason === 'last' && one.timeMs <= endMs));
  return {
    name,
    startMs,
    endMs,
    durationMs: thousandths(Math.max(0, endMs - startMs - queryMs)),
    frames,
    intervalMs: spreadWithRanges(step.intervals),
    inputToScreenMs: inputReport(step.inputs),
    stutters: { ...stutters },
    lateFrames: step.lateFrames.map(({ late }) => lateFrameReport(late)),
    findings: findings
      .list()
      .filter((finding) => step.covers(finding.timeMs))
      .map(({ severity, rule, message }) => ({ severity, rule, message })),
    error,
    picture: picture?.id,
  };
}

/** A compositor may offer different globals to different clients, so this is the view of the client that drew most. */
function desktopReport(clients: readonly Client[]): DesktopReport | undefined {
  const candidates = clients
    .filter(({ coverage, offered }) => coverage.sawStart && offered.size > 0)
    .sort((a, b) => b.frames - a.frames);
  if (candidates.length === 0) return undefined;
  const outputs = candidates.find(({ lastOutputs }) => lastOutputs.length > 0)?.lastOutputs ?? [];
  return {
    globals: Object.fromEntries([...candidates[0].offered].sort(([a], [b]) => (a < b ? -1 : 1))),
    bound: [...new Set(candidates.flatMap(({ bound }) => [...bound.keys()]))]
      .filter((name) => candidates[0].offered.has(name))
      .sort(),
    outputs: outputs.map(({ name, mode, refreshHz, scale, transform }) => ({
      name,
      ...mode,
      refreshHz,
      scale,
      transform,
    })),
  };
}

/** Depends only on the records, so that a live run and its replay give the same result. */
export function observe({ model, source, notes }: SinkContext): Observed {
  const { startedAtMs, pictures } = source.info;
  const { clients, commands, simulated, findings } = model;
  const apps = new Map(clients.map(({ id, app }) => [id, app]));
  return {
    version: 1,
    holdsPictures: pictures || undefined,
    source: model.fromLog ? 'debug-log' : 'proxy',
    startedAt: startedAtMs === undefined ? undefined : new Date(startedAtMs).toISOString(),
    durationMs: model.timeMs,
    fromMs: model.timing.fromMs || undefined,
    truncated: source.truncated || undefined,
    notes: model.fromLog ? [LOG_CAVEAT, ...notes] : notes,
    commands: commands.length > 0 ? commands.map(commandReport) : undefined,
    simulated: simulated.length > 0 ? simulated : undefined,
    steps: model.steps.all.length > 0 ? model.steps.all.map((step) => stepReport(step, model)) : undefined,
    pixels: pictures ? { ...model.pictures.frames } : undefined,
    desktop: desktopReport(clients),
    clients: clients.map(clientReport),
    clientsLeftOut: model.clientsForgotten,
    // The app id may have come after the finding.
    findings: findings
      .list()
      .map((finding) => ({ ...finding, app: apps.get(finding.client) ?? finding.app })),
    findingsLeftOut: findings.dropped,
    findingTotals: { ...findings.totals },
    pictures: pictures ? model.pictures.all.filter(({ reason }) => reason !== 'frame') : undefined,
  };
}
