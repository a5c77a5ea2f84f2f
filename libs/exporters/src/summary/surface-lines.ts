import {
  counted,
  formatCount,
  formatMs,
  formatTally,
  timerOf,
  type Distribution,
  type FrameTimer,
  type FunctionContrast,
  type LateFrame,
  type Model,
  type Surface,
} from '@wlhax/model';
import { clip, objectName, printable, quoted } from '@wlhax/wire';

const MAX_TITLE_LENGTH = 40;
const MAX_NAME_LENGTH = 60;
const MAX_CONTRASTS = 3;

const OWNERS = { client: 'the app', compositor: 'the compositor', unknown: 'side unknown' };

const name = (text: string): string => printable(clip(text, MAX_NAME_LENGTH));

export function spreadText(distribution: Distribution): string {
  const [p50, p99, max] = [50, 99, 100].map((percent) => formatMs(distribution.percentile(percent) ?? NaN));
  return `p50 ${p50}, p99 ${p99}, max ${max}`;
}

export function titleText(title: string | undefined): string {
  return title ? ` ${quoted(clip(title, MAX_TITLE_LENGTH))}` : '';
}

function spreadLine(label: string, distribution: Distribution): string | false {
  return distribution.count > 0 && `${label} ${spreadText(distribution)}`;
}

function medians({ clientTimes, compositorWaits }: FrameTimer): string | false {
  const [clientMs, waitMs] = [clientTimes.percentile(50), compositorWaits.percentile(50)];
  const parts = [
    clientMs !== undefined && `client time ${formatMs(clientMs)}`,
    waitMs !== undefined && `compositor wait ${formatMs(waitMs)}`,
  ].filter(Boolean);
  return parts.length > 0 && `at p50: ${parts.join(', ')}`;
}

function worstLine(lateFrames: readonly LateFrame[]): string | false {
  if (lateFrames.length === 0) return false;
  const worst = lateFrames.reduce((a, b) => (b.intervalMs > a.intervalMs ? b : a));
  const { blame, cause, thread, waitingIn, mayBeGpu } = worst;
  const top = worst.functions?.at(0);
  const parts = [
    mayBeGpu ? "the compositor, or the app's GPU work" : OWNERS[blame],
    cause !== 'unknown' && cause,
    thread !== undefined && `thread ${quoted(clip(thread, MAX_NAME_LENGTH))}`,
    waitingIn !== undefined && `waiting in ${name(waitingIn)}`,
    top &&
      (cause === 'blocked'
        ? `while ${name(top.name)} ran`
        : `${Math.round(top.share * 100)}% in ${name(top.name)}`),
  ];
  return `worst stutter ${formatMs(worst.intervalMs)} at ${formatMs(worst.timeMs)}: ${parts.filter(Boolean).join(', ')}`;
}

function contrastLine({ name: functionName, side, lateMs, normalMs }: FunctionContrast): string {
  const owner = side === 'compositor' ? ' of the compositor' : '';
  return `${name(functionName)}${owner}: ${formatMs(lateMs)} in a late frame, ${formatMs(normalMs)} in a normal one`;
}

function pauseLine({ count, totalMs, maxMs }: FrameTimer['pauses']): string | false {
  const lengths = count > 1 ? `, ${formatMs(totalMs)} in all, the longest` : ' of';
  return count > 0 && `${counted(count, 'pause')}${lengths} ${formatMs(maxMs)}, not in the intervals`;
}

export function surfaceLines(model: Model, surface: Surface): string[] {
  const { object, role, title } = surface;
  const timer = timerOf(surface);
  const { meanFps, causes, hangMs } = timer;
  const { latencies, discarded, missedRefreshes = 0 } = timer.presentation;
  const stutters = formatTally(timer.stutters);
  const head = [
    `${objectName(object)}${role === 'none' ? '' : ` ${role}`}${titleText(title)}: ${counted(timer.frames, 'frame')}`,
    meanFps !== undefined && `${meanFps.toFixed(1)} fps while drawing`,
    stutters ? `stutters: ${stutters}` : meanFps !== undefined && hangMs === undefined && 'no stutter',
    hangMs !== undefined && `hung: a frame had not come after ${formatMs(hangMs)}`,
  ];
  const byCount = Object.entries(causes).sort(([, a], [, b]) => b - a);
  const details = [
    spreadLine('interval', timer.intervals),
    spreadLine('shown interval', timer.shownIntervals),
    medians(timer),
    spreadLine('GPU wait', timer.gpuWaits),
    spreadLine('present latency', latencies),
    missedRefreshes > 0 && `${formatCount(missedRefreshes)} missed refresh${missedRefreshes > 1 ? 'es' : ''}`,
    discarded > 0 && `${counted(discarded, 'frame')} discarded by the compositor`,
    pauseLine(timer.pauses),
    byCount.some(([cause]) => cause !== 'unknown') && `causes: ${formatTally(Object.fromEntries(byCount))}`,
    worstLine(timer.lateFrames),
    ...(model.timing.stacks?.contrast(surface) ?? []).slice(0, MAX_CONTRASTS).map(contrastLine),
  ];
  return [`  ${head.filter(Boolean).join(', ')}`, ...details.filter(Boolean).map((line) => `    ${line}`)];
}
