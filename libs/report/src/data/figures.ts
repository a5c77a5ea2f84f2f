/** The figures that budgets and comparisons can name, and where each is in a report. */
import type { ScenarioResult, Severity } from '@wlhax/model';
import { formatCount, formatMs } from '@wlhax/model/units';
import { INPUT_KINDS } from '@wlhax/model/frame';
import type { ClientReport, FigureChange, Report, Spread, SurfaceReport } from './report-types';

/** Fewer intervals are not an animation, and say nothing about pacing. */
export const MIN_INTERVALS = 8;
/** With fewer samples, the 99th percentile is just the maximum. */
export const MIN_TAIL_SAMPLES = 100;

export type Unit = FigureChange['unit'];

/** The parts of a report that are read. One from an earlier release lacks the newer fields. */
export type MeasuredSpread = Omit<Spread, 'p95'> & Partial<Spread>;

export interface MeasuredSurface
  extends
    Pick<
      SurfaceReport,
      | 'id'
      | 'role'
      | 'title'
      | 'size'
      | 'scale'
      | 'frames'
      | 'fps'
      | 'stutters'
      | 'hangMs'
      | 'lastFrameMs'
      | 'finalPauseMs'
    >,
    Partial<Record<SurfaceSpread, MeasuredSpread>> {
  readonly surfaceKey?: number;
  readonly inputToScreenMs?: MeasuredSpread & {
    readonly lowerBounds: number;
    readonly byKind?: Readonly<Partial<Record<string, MeasuredSpread>>>;
  };
  readonly lateFrames?: readonly { readonly intervalMs: number; readonly cause: string }[];
  readonly causes?: SurfaceReport['causes'];
  readonly pauses?: SurfaceReport['pauses'];
  readonly presentation?: Omit<NonNullable<SurfaceReport['presentation']>, 'latencyMs' | 'flags'>;
}

export interface MeasuredClient extends Pick<
  ClientReport,
  'id' | 'app' | 'incompleteBecause' | 'peakBuffers' | 'cpu'
> {
  readonly roundtripMs?: MeasuredSpread;
  readonly startup?: { readonly durationMs: number };
  readonly surfaces: readonly MeasuredSurface[];
}

export interface MeasuredStep extends Pick<
  MeasuredSurface,
  'frames' | 'intervalMs' | 'inputToScreenMs' | 'stutters'
> {
  readonly name: string;
  readonly durationMs: number;
  readonly error?: string;
  readonly picture?: number;
}

export interface MeasuredRun extends Pick<Report, 'source' | 'truncated' | 'fromMs' | 'desktop'> {
  readonly durationMs?: number;
  readonly findingTotals?: Report['findingTotals'];
  readonly simulated?: readonly { readonly what: string }[];
  readonly steps?: readonly MeasuredStep[];
  readonly checks?: readonly Pick<ScenarioResult, 'scenario' | 'result'>[];
  readonly pictures?: Report['pictures'];
  readonly clients: readonly MeasuredClient[];
  readonly findings: readonly Readonly<Record<'severity' | 'rule' | 'app', string>>[];
}

export type SurfaceSpread = 'intervalMs' | 'shownIntervalMs' | 'clientTimeMs' | 'gpuWaitMs';

export interface MeasuredWindow {
  readonly client: MeasuredClient;
  readonly surface: MeasuredSurface;
}

export interface Figure<Subject> {
  readonly unit: Unit;
  /** Undefined if it was not measured. */
  of(subject: Subject): number | undefined;
  /** For a percentile: the number of samples behind it. */
  samples?(subject: Subject): number | undefined;
}

type Figures<Subject> = ReadonlyMap<string, Figure<Subject>>;

function figure<Subject>(name: string, unit: Unit, of: Figure<Subject>['of']): [string, Figure<Subject>] {
  return [name, { unit, of }];
}

function quantiles<Subject>(
  name: string,
  spreadOf: (subject: Subject) => MeasuredSpread | undefined,
): [string, Figure<Subject>][] {
  return (['p50', 'p90', 'p95', 'p99', 'max'] as const).map((quantile) => [
    `${name}.${quantile}`,
    {
      unit: 'ms',
      of: (subject) => spreadOf(subject)?.[quantile],
      samples: (subject) => (quantile === 'max' ? undefined : spreadOf(subject)?.count),
    },
  ]);
}

/** Needs a minimum of samples: two shown intervals among a thousand frames say nothing about the rest. */
function ofFrames(name: string, field: SurfaceSpread): [string, Figure<MeasuredWindow>][] {
  return quantiles<MeasuredWindow>(name, ({ surface: { [field]: spread } }) =>
    spread && spread.count >= MIN_INTERVALS ? spread : undefined,
  );
}

export function stuttersOf({
  stutters: { client, compositor, unknown = 0 },
}: Pick<MeasuredSurface, 'stutters'>): number {
  return client + compositor + unknown;
}

function animated({ intervalMs }: MeasuredSurface): boolean {
  return (intervalMs?.count ?? 0) >= MIN_INTERVALS;
}

function ofAnimation(
  name: string,
  unit: Unit,
  of: Figure<MeasuredWindow>['of'],
): [string, Figure<MeasuredWindow>] {
  return figure<MeasuredWindow>(name, unit, (window) => (animated(window.surface) ? of(window) : undefined));
}

export const WINDOW_FIGURES: Figures<MeasuredWindow> = new Map([
  ...ofFrames('frame', 'intervalMs'),
  ...ofFrames('shown', 'shownIntervalMs'),
  ...ofFrames('client', 'clientTimeMs'),
  ...ofFrames('gpu', 'gpuWaitMs'),
  ofAnimation('fps', 'fps', ({ surface }) => surface.fps),
  ofAnimation(
    'pause.max',
    'ms',
    ({ surface: { pauses, finalPauseMs = 0 } }) => pauses && Math.max(pauses.maxMs, finalPauseMs),
  ),
  ofAnimation('cpu.client', 'ms', ({ client }) => client.cpu?.client?.perFrameMs),
  ofAnimation('cpu.compositor', 'ms', ({ client }) => client.cpu?.compositor?.perFrameMs),
  ofAnimation('stutters', 'count', ({ surface }) => stuttersOf(surface)),
  ofAnimation('stutters.client', 'count', ({ surface }) => surface.stutters.client),
  ofAnimation('stutters.compositor', 'count', ({ surface }) => surface.stutters.compositor),
  ofAnimation('refreshes.missed', 'count', ({ surface }) => surface.presentation?.missedRefreshes),
  ofAnimation('frames.discarded', 'count', ({ surface }) => surface.presentation?.discarded),
  ...quantiles<MeasuredWindow>('input', ({ surface }) => surface.inputToScreenMs),
  ...INPUT_KINDS.flatMap((kind) =>
    quantiles<MeasuredWindow>(`input.${kind}`, ({ surface }) => surface.inputToScreenMs?.byKind?.[kind]),
  ),
]);

export const CLIENT_FIGURES: Figures<MeasuredClient> = new Map([
  ...quantiles<MeasuredClient>('roundtrip', (client) => client.roundtripMs),
  figure<MeasuredClient>('startup', 'ms', (client) => client.startup?.durationMs),
  figure<MeasuredClient>('buffers', 'count', (client) => client.peakBuffers || undefined),
]);

/** A budget names one of these as `step[NAME].FIGURE`. */
export const STEP_FIGURES: Figures<MeasuredStep> = new Map([
  figure<MeasuredStep>('duration', 'ms', (step) => step.durationMs),
  figure<MeasuredStep>('frames', 'count', (step) => step.frames),
  figure<MeasuredStep>('stutters', 'count', stuttersOf),
  figure<MeasuredStep>('stutters.client', 'count', (step) => step.stutters.client),
  figure<MeasuredStep>('stutters.compositor', 'count', (step) => step.stutters.compositor),
  ...quantiles<MeasuredStep>('frame', (step) => step.intervalMs),
  ...quantiles<MeasuredStep>('input', (step) => step.inputToScreenMs),
  ...INPUT_KINDS.flatMap((kind) =>
    quantiles<MeasuredStep>(`input.${kind}`, (step) => step.inputToScreenMs?.byKind?.[kind]),
  ),
]);

function findingCount({ findings, findingTotals }: MeasuredRun, severity: Severity): number {
  return findingTotals?.[severity] ?? findings.filter((finding) => finding.severity === severity).length;
}

const SEVERITIES: readonly Severity[] = ['error', 'warning', 'info'];

export const RUN_FIGURES: Figures<MeasuredRun> = new Map([
  figure<MeasuredRun>('findings', 'count', (run) =>
    SEVERITIES.reduce((sum, one) => sum + findingCount(run, one), 0),
  ),
  ...SEVERITIES.map((one) =>
    figure<MeasuredRun>(`findings.${one}`, 'count', (run) => findingCount(run, one)),
  ),
]);

/** The surfaces that animated or responded to input, except cursors. */
export function windowsOf(client: MeasuredClient): MeasuredWindow[] {
  return client.surfaces
    .filter(
      (surface) => surface.role !== 'cursor' && (animated(surface) || surface.inputToScreenMs !== undefined),
    )
    .map((surface) => ({ client, surface }));
}

/** The window was animating anyway for some of its inputs, so the true figure may be higher. */
export function isLowerBound(figure: string, { surface }: MeasuredWindow): boolean {
  return figure.startsWith('input.') && (surface.inputToScreenMs?.lowerBounds ?? 0) > 0;
}

export function formatFigure(value: number, unit: Unit): string {
  if (unit === 'ms') return formatMs(value);
  return unit === 'fps' ? value.toFixed(1) : formatCount(value);
}
