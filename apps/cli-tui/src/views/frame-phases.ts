import { formatMs, phasesOf, phaseTotals, type FrameRecord, type Phase } from '@wlhax/model';
import { styled, type Line, type Span } from '../line';
import { MARKS } from './graph';

const LABEL_WIDTH = 28;
const FIGURE_WIDTH = 8;

const PHASE_MARKS: Record<Phase['key'], Span> = {
  wait: MARKS.compositor,
  unread: MARKS.client,
  client: MARKS.client,
  unsplit: MARKS.unknown,
  gpu: MARKS.gpu,
  show: MARKS.compositor,
};

export function totalMs(phases: readonly Phase[]): number {
  return phases.reduce((sum, { durationMs }) => sum + durationMs, 0);
}

/** A span for each phase. Rounding the ends instead of the lengths keeps the total exact. */
function phaseSpans(phases: readonly Phase[], fullMs: number, width: number): Span[] {
  let [endMs, column] = [0, 0];
  return phases.map(({ key, durationMs }) => {
    const [mark, from] = [PHASE_MARKS[key], column];
    column = Math.round(((endMs += durationMs) / (fullMs || 1)) * Math.max(0, width));
    return { ...mark, text: mark.text.repeat(Math.max(0, column - from)) };
  });
}

/** Exactly `width` columns, which stand for `fullMs`. A longer frame is scaled to fit. */
export function phaseBar(record: FrameRecord, fullMs: number, width: number): Line {
  const phases = phasesOf(record);
  const spans = phaseSpans(phases, Math.max(fullMs, totalMs(phases)), width);
  return [...spans, ' '.repeat(Math.max(0, width - spans.reduce((sum, { text }) => sum + text.length, 0)))];
}

/** A row for each phase, beside what it took in a normal frame. */
export function waterfall(
  title: string,
  all: readonly Phase[],
  normal: readonly Phase[],
  width: number,
): Line[] {
  const [phases, usual] = [all, normal].map(phaseTotals);
  const figure = (text = '-'): string => text.padStart(FIGURE_WIDTH);
  const beside = (text?: string): Span => styled('dim', usual.length > 0 ? figure(text) : '');
  const bars = phaseSpans(phases, totalMs(phases), width - LABEL_WIDTH - 2 * FIGURE_WIDTH - 1);
  let indent = 1;
  const rows = phases.map(({ key, label, durationMs }, index): Line => {
    const before = ' '.repeat(indent);
    indent += bars[index].text.length;
    const same = usual.find((phase) => phase.key === key);
    return [
      label.padEnd(LABEL_WIDTH),
      figure(formatMs(durationMs)),
      beside(same && formatMs(same.durationMs)),
      before,
      bars[index],
    ];
  });
  const heading = [
    styled('bold', title.padEnd(LABEL_WIDTH)),
    styled('dim', figure('this')),
    beside('normal'),
  ];
  return rows.length > 0 ? [heading, ...rows] : [];
}
