import { slowerSteps } from '../baseline/steps';
import { parseBudget } from './budget';
import { checkStep } from './step-budget';

const run = (...durations) => ({
  steps: durations.map((durationMs) => ({ name: 'save [all]', durationMs })),
});

it.each([
  ['step[save [all]].duration<=100ms', run(90), true],
  ['step[save [all]].duration<=100ms', run(90, 110), false],
  ['step[save [all]].duration<=1.5x', run(160), false],
  ['step[save [all]].duration<=1.5x+20ms', run(160), true],
  ['step[save].duration<=100ms', run(90), undefined],
  ['step[save [all]].input.p50<=100ms', run(90), undefined],
])('%s (%#)', (text, measured, holds) => {
  expect(checkStep(parseBudget(text), measured, run(100)).holds).toBe(holds);
});

it('names the figures of a step', () => {
  expect(() => parseBudget('step[save].fps>=50')).toThrow(/no figure fps. Choose from duration/);
});

it('calls a step slower only if it is so by far', () => {
  expect(slowerSteps({ before: run(100, 2000, 400), after: run(500, 2900, 1000) })).toEqual([
    'the step "save [all]" took 1.00 s, against 400 ms',
  ]);
});
