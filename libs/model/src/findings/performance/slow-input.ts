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
import { stateFor, type FindingRule } from '../rule';
import { DiagnosisSummary } from './diagnosis-summary';
import { atTime, adviceFor, describeBlame, listCauses } from './diagnosis-text';

const MIN_SLOW = 3;
/**
 * The share of slow inputs of one kind that raises a warning. A few slow ones, as when a menu first opens, are only
 * info.
 */
const WARNING_SHARE = 0.25;

const NOUNS: Record<InputKind, string> = {
  key: 'a key',
  button: 'a click',
  scroll: 'scrolling',
  motion: 'pointer motion',
  touch: 'a touch',
};

interface Response {
  readonly record: FrameRecord;
  readonly input: InputLatency;
  readonly tookMs: number;
  readonly messages: readonly Message[];
}

interface Responses {
  readonly slow: DiagnosisSummary;
  readonly byKind: Partial<Record<InputKind, { all: number; slow: number }>>;
  count: number;
  isWarning?: boolean;
  firstMs?: number;
  worst?: Response;
}

function describeWorst({ record, input, tookMs }: Response): string {
  const longest = inputPhasesOf(record, input).reduce((a, b) => (b.durationMs > a.durationMs ? b : a));
  const end = input.totalMs === undefined ? 'to its commit' : 'to the screen';
  return `The worst, ${NOUNS[input.kind]} ${atTime(input.startMs)}, took ${input.lowerBound ? 'at least ' : ''}${formatMs(tookMs)} ${end} (${longest.label}: ${formatMs(longest.durationMs)}).`;
}

function count(responses: Responses, { record, messages }: Frame, input: InputLatency): void {
  const { kind, why, startMs, totalMs: tookMs = record.timeMs - startMs } = input;
  const ofKind = (responses.byKind[kind] ??= { all: 0, slow: 0 });
  ofKind.all++;
  responses.count++;
  if (!why) return;
  ofKind.slow++;
  responses.slow.add(why);
  responses.firstMs ??= startMs;
  if (!responses.worst || tookMs > responses.worst.tookMs)
    responses.worst = { record, input, tookMs, messages };
  const often = ofKind.slow >= Math.max(MIN_SLOW, ofKind.all * WARNING_SHARE);
  const froze = tookMs >= FREEZE_MS && why.cause !== 'unknown';
  responses.isWarning ||= (often || froze) && why.blame !== 'unknown';
}

export const slowInput: FindingRule = {
  name: 'slow-input',
  create(report) {
    const responsesOf = stateFor<Surface, Responses>(() => ({
      slow: new DiagnosisSummary(),
      byKind: {},
      count: 0,
    }));
    return {
      event(frame) {
        if (frame.type !== 'frame' || !frame.record.input) return;
        const { client, surface } = frame;
        const { object } = surface.root;
        const responses = responsesOf(surface.root);
        count(responses, frame, frame.record.input);
        const { slow, worst } = responses;
        if (!worst || (slow.count < MIN_SLOW && worst.tookMs < FREEZE_MS)) return;
        report(client, {
          severity: responses.isWarning ? 'warning' : 'info',
          object,
          message: `${formatCount(slow.count)} of ${counted(responses.count, 'input')} to ${objectName(object)} waited over ${formatMs(SLOW_INPUT_MS)} for a frame${describeBlame(slow)} ${describeWorst(worst)}`,
          causes: listCauses(slow, 'input'),
          advice: adviceFor(slow, surface),
          evidence: () => worst.messages,
          count: slow.count,
          timeMs: responses.firstMs,
        });
      },
    };
  },
};
