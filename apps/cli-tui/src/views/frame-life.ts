import { elapsed, formatMs, type Frame, type Signal } from '@wlhax/model';
import { styled, type Line, type Span } from '../line';
import { MARKS } from './graph';

const SIGNALS: Record<Signal, string> = {
  callback: 'the frame callback',
  feedback: 'feedback',
  release: 'a buffer',
  roundtrip: 'a round-trip',
};
const LABEL_WIDTH = 28;
const FIGURE_WIDTH = 8;

interface Phase {
  readonly key: 'wait' | 'client' | 'unsplit' | 'gpu' | 'show';
  readonly label: string;
  readonly mark: Span;
  readonly durationMs: number;
}

/** From the commit before until it was shown. What was not observed is left out. */
export function phasesOf(frame: Frame): Phase[] {
  const { timeMs, intervalMs, compositorWaitMs, clientTimeMs, gpuWaitMs, shownMs, wokenBy } = frame;
  const showMs = shownMs === undefined ? undefined : elapsed(timeMs + (gpuWaitMs ?? 0), shownMs);
  const phases: [Phase['key'], string, Span, number | undefined][] = [
    ['wait', `wait for ${wokenBy ? SIGNALS[wokenBy] : 'the compositor'}`, MARKS.compositor, compositorWaitMs],
    ['client', 'client, until its commit', MARKS.client, clientTimeMs],
    ['unsplit', 'since the last commit', MARKS.unknown, clientTimeMs === undefined ? intervalMs : undefined],
    ['gpu', 'GPU, until its fence', MARKS.gpu, gpuWaitMs],
    [
      'show',
      `compositor, until ${frame.shownBy === 'callback' ? 'it answers' : 'shown'}`,
      MARKS.compositor,
      showMs,
    ],
  ];
  return phases.flatMap(([key, label, mark, durationMs]) =>
    durationMs === undefined ? [] : { key, label, mark, durationMs },
  );
}

export function lifeMs(phases: readonly Phase[]): number {
  return phases.reduce((sum, { durationMs }) => sum + durationMs, 0);
}

/** A span for each phase. Rounding the ends, not the lengths, keeps the whole true. */
function stretches(phases: readonly Phase[], fullMs: number, width: number): Span[] {
  let [endMs, column] = [0, 0];
  return phases.map(({ mark, durationMs }) => {
    const from = column;
    column = Math.round(((endMs += durationMs) / (fullMs || 1)) * Math.max(0, width));
    return { ...mark, text: mark.text.repeat(column - from) };
  });
}

/** Exactly `width` columns, which stand for `fullMs`; a longer life is squeezed into them. */
export function lifeBar(frame: Frame, fullMs: number, width: number): Line {
  const phases = phasesOf(frame);
  const spans = stretches(phases, Math.max(fullMs, lifeMs(phases)), width);
  return [...spans, ' '.repeat(width - spans.reduce((sum, { text }) => sum + text.length, 0))];
}

/** A row for each phase, beside what it took in a normal frame. */
export function waterfall(frame: Frame, normal: Frame | undefined, width: number): Line[] {
  const phases = phasesOf(frame);
  const usual = normal ? phasesOf(normal) : [];
  const figure = (ms: number | undefined): string =>
    (ms === undefined ? '-' : formatMs(ms)).padStart(FIGURE_WIDTH);
  const bars = stretches(phases, lifeMs(phases), width - LABEL_WIDTH - 2 * FIGURE_WIDTH - 1);
  let indent = 1;
  const rows = phases.map(({ key, label, durationMs }, index): Line => {
    const before = ' '.repeat(indent);
    indent += bars[index].text.length;
    const usualMs = usual.find((phase) => phase.key === key)?.durationMs;
    return [
      label.padEnd(LABEL_WIDTH),
      figure(durationMs),
      styled('dim', figure(usualMs)),
      before,
      bars[index],
    ];
  });
  const titles = ['this', 'normal'].map((title) => title.padStart(FIGURE_WIDTH)).join('');
  return rows.length > 0
    ? [[styled('bold', 'Life'.padEnd(LABEL_WIDTH)), styled('dim', titles)], ...rows]
    : [];
}
