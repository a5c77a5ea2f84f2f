import {
  counted,
  formatCount,
  formatMs,
  formatSize,
  formatCounts,
  phasesOf,
  phaseTotals,
  REASONS,
  surfaceFigures,
  verdictSentence,
  type FunctionContrast,
  type LateRecord,
  type Surface,
} from '@wlhax/model';
import { clip, objectName, printable } from '@wlhax/wire';
import { MIN_INTERVALS, MIN_TAIL_SAMPLES } from '../data/figures';
import { surfaceReport } from '../data/observed';
import type { InputReport, Spread, SurfaceReport } from '../data/report-types';
import { titleText } from '../text/words';

const MAX_NAME_LENGTH = 60;
const MAX_CONTRASTS = 3;
const MAX_STACK = 8;

const INPUT_PHASE_NAMES = { unread: 'waiting to be read', app: 'app', gpu: 'GPU', compositor: 'compositor' };

const name = (text: string): string => printable(clip(text, MAX_NAME_LENGTH));

/** @param noun What the samples are, if the line does not already say how many there were. */
export function spreadText({ count, p50, p99, max }: Spread, noun?: string): string {
  if (count >= MIN_TAIL_SAMPLES) return `p50 ${formatMs(p50)}, p99 ${formatMs(p99)}, max ${formatMs(max)}`;
  const values = count === 1 ? formatMs(max) : `p50 ${formatMs(p50)}, max ${formatMs(max)}`;
  return noun ? `${values} (${counted(count, noun)})` : values;
}

function spreadLine(label: string, spread: Spread | undefined): string | undefined {
  return spread && `${label} ${spreadText(spread, 'sample')}`;
}

function medians(parts: readonly (readonly [label: string, Spread | undefined])[], lead: string): string {
  const known = parts.flatMap(([label, spread]) => (spread ? `${label} ${formatMs(spread.p50)}` : []));
  return known.length > 0 ? `${lead}: ${known.join(', ')}` : '';
}

function inputLines(input: InputReport | undefined): string[] {
  if (!input) return [];
  const { count, lowerBounds, byKind, byPhase } = input;
  const which = lowerBounds === count ? '' : ` for ${formatCount(lowerBounds)} of ${formatCount(count)}`;
  const phases = Object.entries(INPUT_PHASE_NAMES)
    .map(
      ([key, label]) => [label, byPhase[key as keyof typeof byPhase]] as const,
      // The median of a phase that few of the inputs have does not belong beside the total's.
    )
    .filter(([, phase]) => phase && phase.count >= count / 2);
  return [
    `input to screen ${spreadText(input, 'input')}`,
    lowerBounds > 0 ? `  a lower bound${which}: the window was animating anyway` : '',
    medians(Object.entries(byKind), '  p50 by kind'),
    medians(phases, '  p50 by phase'),
  ];
}

function worstLines(records: readonly LateRecord[]): string[] {
  if (records.length === 0) return [];
  const worst = records.reduce((a, b) => (b.late.intervalMs > a.late.intervalMs ? b : a));
  const { late, normal } = worst;
  const usual = normal ? phaseTotals(phasesOf(normal)) : [];
  const phases = phaseTotals(phasesOf(worst)).map(({ key, label, durationMs }) => {
    const usualMs = usual.find((phase) => phase.key === key)?.durationMs;
    return `  ${label}: ${formatMs(durationMs)}${usualMs === undefined ? '' : `, normally ${formatMs(usualMs)}`}`;
  });
  return [
    `worst stutter ${formatMs(late.intervalMs)} at ${formatMs(late.timeMs)}: ${verdictSentence(late, { escape: name })}`,
    late.wait ? `  its stack: ${late.wait.stack.slice(-MAX_STACK).toReversed().map(name).join(' < ')}` : '',
    `  ${late.reason}: ${REASONS[late.reason]}`,
    ...phases,
  ];
}

function contrastLine({ name: functionName, side, lateMs, normalMs }: FunctionContrast): string {
  const owner = side === 'compositor' ? ' of the compositor' : '';
  return `${name(functionName)}${owner}: ${formatMs(lateMs)} in a late frame, ${formatMs(normalMs)} in a normal one`;
}

function sizeLine({ size, scale, damagedShare: share }: SurfaceReport): string | undefined {
  const percent = share && share < 0.01 ? 'under 1' : Math.round(100 * (share ?? 0));
  const parts = [
    scale && ` at scale ${scale}`,
    share !== undefined && `, ${percent}% of it damaged in a frame`,
  ];
  return size && formatSize(size) + parts.filter(Boolean).join('');
}

function pauseLine({ count, totalMs, maxMs }: SurfaceReport['pauses']): string | false {
  const lengths = count > 1 ? `, ${formatMs(totalMs)} in all, the longest` : ' of';
  return count > 0 && `${counted(count, 'pause')}${lengths} ${formatMs(maxMs)}, not in the intervals`;
}

function presentationLines(presentation: SurfaceReport['presentation']): (string | false | undefined)[] {
  if (!presentation) return [];
  const { presented, discarded, missedRefreshes = 0, latencyMs, flags } = presentation;
  const some = (count: number): string =>
    count === 0 ? 'none' : count === presented ? 'all' : formatCount(count);
  return [
    spreadLine('present latency', latencyMs),
    presented > 0 &&
      `of ${counted(presented, 'frame')} presented, ${some(flags.zero_copy)} scanned out directly, ${some(presented - flags.vsync)} without vsync`,
    missedRefreshes > 0 && `${formatCount(missedRefreshes)} missed refresh${missedRefreshes > 1 ? 'es' : ''}`,
    discarded > 0 && `${counted(discarded, 'frame')} discarded by the compositor`,
  ];
}

export function surfaceLines(surface: Surface): string[] {
  const report = surfaceReport(surface);
  const { role, title, frames, fps, causes, hangMs } = report;
  const stutters = formatCounts(report.stutters);
  const head = [
    `${objectName(surface.object)}${role === 'none' ? '' : ` ${role}`}${titleText(title)}: ${counted(frames, 'frame')}`,
    fps !== undefined && `${fps.toFixed(1)} fps while drawing`,
    stutters ? `stutters: ${stutters}` : fps !== undefined && hangMs === undefined && 'no stutter',
    hangMs !== undefined && `hung: a frame had not come after ${formatMs(hangMs)}`,
  ];
  const headline = `  ${head.filter(Boolean).join(', ')}`;
  // Such as a cursor, or the border of a window.
  const incidental = role === 'subsurface' || role === 'cursor';
  if (incidental && fps === undefined && !report.inputToScreenMs) return [headline];
  const byCount = Object.entries(causes).sort(([, a], [, b]) => b - a);
  const enough = (spread?: Spread): Spread | undefined =>
    spread && spread.count >= MIN_INTERVALS ? spread : undefined;
  const details = [
    sizeLine(report),
    spreadLine('interval', report.intervalMs),
    spreadLine('shown interval', report.shownIntervalMs),
    medians(
      [
        ['client time', enough(report.clientTimeMs)],
        ['compositor wait', enough(report.compositorWaitMs)],
      ],
      'at p50',
    ),
    spreadLine('GPU wait', report.gpuWaitMs),
    ...presentationLines(report.presentation),
    ...inputLines(report.inputToScreenMs),
    pauseLine(report.pauses),
    fps !== undefined &&
      hangMs === undefined &&
      report.finalPauseMs !== undefined &&
      `no frame in the last ${formatMs(report.finalPauseMs)}`,
    byCount.some(([cause]) => cause !== 'unknown') && `causes: ${formatCounts(Object.fromEntries(byCount))}`,
    ...worstLines(surfaceFigures(surface).late.all),
    ...(report.functionContrast ?? []).slice(0, MAX_CONTRASTS).map(contrastLine),
  ];
  return [headline, ...details.filter(Boolean).map((line) => `    ${line}`)];
}
