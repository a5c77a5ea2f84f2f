/** Sentences about one frame, other than its verdict. */
import { phasesOf, REASONS, verdictSentence, type FrameRecord, type InputLatency } from '@wlhax/model/frame';
import { formatMs } from '@wlhax/model/units';
import type { WindowModel } from './run/window-model';

export function whyNotLate(
  { notLateReason, pauseMs, intervalMs, usualMs, input }: FrameRecord,
  window: WindowModel,
): string {
  if (input?.why) return `It was a slow response to input, and not a stutter. ${inputSentence(input)}`;
  const reason = notLateReason ? ` ${REASONS[notLateReason]}` : '';
  if (pauseMs !== undefined)
    return `It was not judged late: it came after a pause of ${formatMs(pauseMs)}.${reason}`;
  if (notLateReason) return `It was not judged late.${reason}`;
  if (intervalMs === undefined) return 'It was not judged late: no frame is known to have come before it.';
  if (usualMs === undefined) return `It was not judged late. ${REASONS['not-animating']}`;
  if (window.late.length < window.stutters) return 'It is not among the late frames that were kept.';
  return `It was not judged late: ${formatMs(intervalMs)} is close enough to the usual ${formatMs(usualMs)}.`;
}

/** A frame has up to three durations, measured between different events. Explains them if they differ. */
export function lengthsSentence(record: FrameRecord): string {
  const { late, intervalMs, shownMs, shownBy } = record;
  if (intervalMs === undefined) return '';
  const interval = formatMs(intervalMs);
  const total = formatMs(phasesOf(record).reduce((sum, { durationMs }) => sum + durationMs, 0));
  const took = late ? formatMs(late.intervalMs) : interval;
  if (total === interval && took === interval) return '';
  const end = shownMs === undefined ? 'was ready' : shownBy === 'callback' ? 'was answered' : 'was shown';
  return [
    took !== interval && `${took} is how long the picture before it stayed on the screen.`,
    `Its commit came ${interval} after the one before: that is its interval, which the bar and “longest interval” show.`,
    total !== interval && `The phases go on until it ${end}, so they add up to ${total}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

export function inputSentence({ kind, totalMs, appMs, unreadMs = 0, lowerBound, why }: InputLatency): string {
  const [ms, end] = totalMs === undefined ? [unreadMs + appMs, 'the commit'] : [totalMs, 'the screen'];
  return [
    `${lowerBound ? 'At least ' : ''}${formatMs(ms)} from the ${kind} to ${end}.`,
    lowerBound && 'The window was animating anyway, so a later frame may have been the one to use it.',
    why && verdictSentence(why),
  ]
    .filter(Boolean)
    .join(' ');
}
