/** What the page says of one frame, besides its verdict. */
import { phasesOf, REASONS, verdictSentence, type FrameRecord, type InputLatency } from '@wlhax/model/frame';
import { formatMs } from '@wlhax/model/units';
import type { Subject } from './run/subject';

export function whyNotLate(
  { excuse, pauseMs, intervalMs, usualMs, input }: FrameRecord,
  subject: Subject,
): string {
  if (input?.why) return `It was no stutter, but a slow answer. ${inputSentence(input)}`;
  const reason = excuse ? ` ${REASONS[excuse]}` : '';
  if (pauseMs !== undefined)
    return `It was not judged late: it came after a pause of ${formatMs(pauseMs)}.${reason}`;
  if (excuse) return `It was not judged late.${reason}`;
  if (intervalMs === undefined) return 'It was not judged late: no frame is known to have come before it.';
  if (usualMs === undefined) return `It was not judged late. ${REASONS['not-animating']}`;
  if (subject.late.length < subject.stutters) return 'It is not among the late frames that were kept.';
  return `It was not judged late: ${formatMs(intervalMs)} is close enough to the usual ${formatMs(usualMs)}.`;
}

/** A frame has up to three lengths, between different ends. Says what they are, if they differ. */
export function lengthsSentence(record: FrameRecord): string {
  const { late, intervalMs, shownMs, shownBy } = record;
  if (intervalMs === undefined) return '';
  const interval = formatMs(intervalMs);
  const life = formatMs(phasesOf(record).reduce((sum, { durationMs }) => sum + durationMs, 0));
  const took = late ? formatMs(late.intervalMs) : interval;
  if (life === interval && took === interval) return '';
  const end = shownMs === undefined ? 'was ready' : shownBy === 'callback' ? 'was answered' : 'was shown';
  return [
    took !== interval && `${took} is how long the picture before it stayed on the screen.`,
    `Its commit came ${interval} after the one before: that is its interval, which the bar and “longest interval” show.`,
    life !== interval && `The phases go on until it ${end}, so they add up to ${life}.`,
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
