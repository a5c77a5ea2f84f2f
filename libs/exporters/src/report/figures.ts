/** The figures that have a name in budgets and comparisons, and where each stands in a report. */
import { formatCount, formatMs } from '@wlhax/model/units';
import type { ClientReport, FigureChange, Report, Spread, SurfaceReport } from './report-types';

/** Fewer intervals are no animation, and say nothing about pacing. */
const MIN_INTERVALS = 8;

export type Unit = FigureChange['unit'];

/** What is read of a report. One from an earlier release lacks the fields that came later. */
export type MeasuredSpread = Omit<Spread, 'p95'> & Partial<Spread>;

export interface MeasuredSurface
  extends
    Pick<SurfaceReport, 'id' | 'role' | 'title' | 'frames' | 'fps' | 'stutters' | 'hangMs'>,
    Partial<Record<SurfaceSpread, MeasuredSpread>> {
  readonly causes?: SurfaceReport['causes'];
  readonly pauses?: SurfaceReport['pauses'];
  readonly presentation?: Omit<NonNullable<SurfaceReport['presentation']>, 'latencyMs'>;
}

export interface MeasuredClient extends Pick<
  ClientReport,
  'id' | 'app' | 'incompleteBecause' | 'peakBuffers' | 'cpu'
> {
  readonly roundtripMs?: MeasuredSpread;
  readonly startup?: { readonly durationMs: number };
  readonly surfaces: readonly MeasuredSurface[];
}

export interface MeasuredRun extends Pick<Report, 'source' | 'truncated'> {
  readonly clients: readonly MeasuredClient[];
  readonly findings: readonly { readonly severity: string }[];
}

export type SurfaceSpread = 'intervalMs' | 'shownIntervalMs' | 'clientTimeMs' | 'gpuWaitMs';

export interface Window {
  readonly client: MeasuredClient;
  readonly surface: MeasuredSurface;
}

export interface Figure<Subject> {
  readonly unit: Unit;
  /** Undefined if it was not measured. */
  of(subject: Subject): number | undefined;
}

type Figures<Subject> = ReadonlyMap<string, Figure<Subject>>;

function figure<Subject>(name: string, unit: Unit, of: Figure<Subject>['of']): [string, Figure<Subject>] {
  return [name, { unit, of }];
}

function quantiles<Subject>(
  name: string,
  spreadOf: (subject: Subject) => MeasuredSpread | undefined,
): [string, Figure<Subject>][] {
  return (['p50', 'p90', 'p95', 'p99', 'max'] as const).map((quantile) =>
    figure(`${name}.${quantile}`, 'ms', (subject: Subject) => spreadOf(subject)?.[quantile]),
  );
}

export function stuttersOf({ stutters: { client, compositor, unknown = 0 } }: MeasuredSurface): number {
  return client + compositor + unknown;
}

export const WINDOW_FIGURES: Figures<Window> = new Map([
  ...quantiles<Window>('frame', ({ surface }) => surface.intervalMs),
  ...quantiles<Window>('shown', ({ surface }) => surface.shownIntervalMs),
  ...quantiles<Window>('client', ({ surface }) => surface.clientTimeMs),
  ...quantiles<Window>('gpu', ({ surface }) => surface.gpuWaitMs),
  figure<Window>('fps', 'fps', ({ surface }) => surface.fps),
  figure<Window>('pause.max', 'ms', ({ surface }) => surface.pauses?.maxMs),
  figure<Window>('cpu.client', 'ms', ({ client }) => client.cpu?.client?.perFrameMs),
  figure<Window>('cpu.compositor', 'ms', ({ client }) => client.cpu?.compositor?.perFrameMs),
  figure<Window>('stutters', 'count', ({ surface }) => stuttersOf(surface)),
  figure<Window>('stutters.client', 'count', ({ surface }) => surface.stutters.client),
  figure<Window>('stutters.compositor', 'count', ({ surface }) => surface.stutters.compositor),
  figure<Window>('refreshes.missed', 'count', ({ surface }) => surface.presentation?.missedRefreshes),
  figure<Window>('frames.discarded', 'count', ({ surface }) => surface.presentation?.discarded),
]);

export const CLIENT_FIGURES: Figures<MeasuredClient> = new Map([
  ...quantiles<MeasuredClient>('roundtrip', (client) => client.roundtripMs),
  figure<MeasuredClient>('startup', 'ms', (client) => client.startup?.durationMs),
  figure<MeasuredClient>('buffers', 'count', (client) => client.peakBuffers || undefined),
]);

export const RUN_FIGURES: Figures<MeasuredRun> = new Map([
  figure<MeasuredRun>('findings', 'count', ({ findings }) => findings.length),
  ...['error', 'warning', 'info'].map((severity) =>
    figure<MeasuredRun>(
      `findings.${severity}`,
      'count',
      ({ findings }) => findings.filter((finding) => finding.severity === severity).length,
    ),
  ),
]);

/** The surfaces that animated, cursors aside. */
export function windowsOf(client: MeasuredClient): Window[] {
  return client.surfaces
    .filter(({ role, intervalMs }) => role !== 'cursor' && (intervalMs?.count ?? 0) >= MIN_INTERVALS)
    .map((surface) => ({ client, surface }));
}

export function formatFigure(value: number, unit: Unit): string {
  if (unit === 'ms') return formatMs(value);
  return unit === 'fps' ? value.toFixed(1) : formatCount(value);
}
