import { objectName, type Message } from '@wlhax/wire';
import type { Surface } from '../../state/surface';
import {
  FREEZE_MS,
  inputPhasesOf,
  SLOW_INPUT_MS,
  type Frame,
  type FrameRecord,
  type InputKind,
  type InputLatency,
} from '../../timing';
import { counted, formatCount, formatMs } from '../../units';
import { stateFor, type Rule } from '../rule';
import { WhyTally } from './why-tally';
import { atTime, nextSteps, whoAndWhy } from './why-words';

const MIN_SLOW = 3;
/** Of the inputs of one kind that were answered. A few slow ones, as when a menu first opens, are only worth a note. */
const WARNING_SHARE = 0.25;

const NOUNS: Record<InputKind, string> = {
  key: 'a key',
  button: 'a click',
  scroll: 'scrolling',
  motion: 'pointer motion',
  touch: 'a touch',
};

interface Answer {
  readonly record: FrameRecord;
  readonly input: InputLatency;
  readonly tookMs: number;
  readonly messages: readonly Message[];
}

interface Answers {
  readonly slow: WhyTally;
  readonly byKind: Partial<Record<InputKind, { all: number; slow: number }>>;
  count: number;
  grave?: boolean;
  firstMs?: number;
  worst?: Answer;
}

function worstWords({ record, input, tookMs }: Answer): string {
  const longest = inputPhasesOf(record, input).reduce((a, b) => (b.durationMs > a.durationMs ? b : a));
  const end = input.totalMs === undefined ? 'to its commit' : 'to the screen';
  return `The worst, ${NOUNS[input.kind]} ${atTime(input.startMs)}, took ${input.lowerBound ? 'at least ' : ''}${formatMs(tookMs)} ${end} (${longest.label}: ${formatMs(longest.durationMs)}).`;
}

function count(answers: Answers, { record, messages }: Frame, input: InputLatency): void {
  const { kind, why, startMs, totalMs: tookMs = record.timeMs - startMs } = input;
  const ofKind = (answers.byKind[kind] ??= { all: 0, slow: 0 });
  ofKind.all++;
  answers.count++;
  if (!why) return;
  ofKind.slow++;
  answers.slow.add(why);
  answers.firstMs ??= startMs;
  if (!answers.worst || tookMs > answers.worst.tookMs) answers.worst = { record, input, tookMs, messages };
  const often = ofKind.slow >= Math.max(MIN_SLOW, ofKind.all * WARNING_SHARE);
  const froze = tookMs >= FREEZE_MS && why.cause !== 'unknown';
  answers.grave ||= (often || froze) && why.blame !== 'unknown';
}

export const slowInput: Rule = {
  name: 'slow-input',
  checks(report) {
    const answersOf = stateFor<Surface, Answers>(() => ({ slow: new WhyTally(), byKind: {}, count: 0 }));
    return {
      event(frame) {
        if (frame.type !== 'frame' || !frame.record.input) return;
        const { client, surface } = frame;
        const { object } = surface.root;
        const answers = answersOf(surface.root);
        count(answers, frame, frame.record.input);
        const { slow, worst } = answers;
        if (!worst || (slow.count < MIN_SLOW && worst.tookMs < FREEZE_MS)) return;
        report(client, {
          severity: answers.grave ? 'warning' : 'info',
          object,
          message: `${formatCount(slow.count)} of ${counted(answers.count, 'input')} to ${objectName(object)} waited over ${formatMs(SLOW_INPUT_MS)} for a frame${whoAndWhy(slow)} ${worstWords(worst)}`,
          advice: nextSteps(slow, surface),
          evidence: () => worst.messages,
          count: slow.count,
          timeMs: answers.firstMs,
        });
      },
    };
  },
};
