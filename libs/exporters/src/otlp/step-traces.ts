import type { Model, Step } from '@wlhax/model';
import { spanCount, type TracePlan } from './traces';

/** A frame's trace is ready within this time of its commit. */
const SETTLED_MS = 4000;
/** Per step. Further spans get traces of their own. */
const MAX_SPANS = 2000;
const CHILDREN = ['input to screen', 'wl_display.sync', 'configure', 'frame'];

/** Makes one trace of each step of a script, from the traces of what happened during it. */
export class StepTraces {
  private readonly children = new Map<Step, { plans: TracePlan[]; spans: number }>();
  private readonly sent = new WeakSet<Step>();

  constructor(private readonly model: Model) {}

  /** The innermost step at that time. */
  at(timeMs: number): Step | undefined {
    return this.model.steps.all.findLast((step) => step.covers(timeMs) && !this.sent.has(step));
  }

  /** Returns whether the trace has become a part of a step's. */
  adopt(plan: TracePlan): boolean {
    const step = CHILDREN.includes(plan.name) && this.at(plan.name === 'frame' ? plan.endMs : plan.startMs);
    if (!step) return false;
    const children = this.children.get(step) ?? { plans: [], spans: 0 };
    this.children.set(step, children);
    return (children.spans += spanCount(plan)) <= MAX_SPANS && children.plans.push(plan) > 0;
  }

  /** The traces of the steps that can get no more children by then. */
  takeFinished(nowMs: number): TracePlan[] {
    const { model, sent } = this;
    const steps = new Set([...this.children.keys(), ...model.steps.all]);
    return [...steps].flatMap((step) => {
      const { name, startMs, endMs = model.timeMs, error } = step;
      if (sent.has(step) || nowMs - endMs < SETTLED_MS) return [];
      const children = this.children.get(step)?.plans ?? [];
      const { app = model.commands.at(-1)?.program, pid } = children.at(0)?.common ?? {};
      sent.add(step);
      this.children.delete(step);
      const shows = children.flatMap((child) => child.shows);
      return {
        name: `step: ${name}`,
        startMs,
        endMs,
        error,
        common: { app, pid, step: name },
        children,
        shows,
      };
    });
  }
}
