import type { FindingRule } from '../rule';
import { eventOrder } from './event-order';
import { inputFocus } from './input-focus';
import { inputFrames } from './input-frames';
import { badOutput } from './output';
import { staleScale } from './stale-scale';
import { unansweredFeedback } from './unanswered-feedback';

/** A scenario of `--simulate` edits the events, so from then on they do not show what the compositor sent. */
function unlessSimulated({ name, create }: FindingRule): FindingRule {
  return {
    name,
    create: (report, run) =>
      create((client, observation) => {
        if (run.simulated.length === 0) report(client, observation);
      }, run),
  };
}

/** The rules for what a compositor may send. */
export const COMPOSITOR: readonly FindingRule[] = [
  inputFocus,
  inputFrames,
  eventOrder,
  badOutput,
  staleScale,
  unansweredFeedback,
].map(unlessSimulated);
