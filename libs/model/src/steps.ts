import { printable } from '@wlhax/wire';
import { MAX_STEPS } from './limits';
import type { ModelEvent } from './model-events';
import { boundedText } from './state/tracker';
import { isLate, type Frame, type LateRecord } from './timing';
import { InputFigures } from './timing/figures/input-figures';
import { Distribution } from './timing/series/distribution';

const MAX_LATE_FRAMES = 5;
const MAX_ERROR_LINES = 40;

/** The start or the end of a script's step. */
export interface StepRecord {
  readonly timeMs: number;
  /** Counts from 1. */
  readonly step: number;
  /** Only at the start. */
  readonly name?: string;
  /** At the end: the time that wlhax took to find widgets. */
  readonly queryMs?: number;
  readonly error?: string;
}

/** A named part of a script, with the figures of the frames that were committed during it. */
export class Step {
  endMs: number | undefined;
  queryMs = 0;
  /** Safe for a terminal. It may have several lines. */
  error: string | undefined;
  frames = 0;
  readonly intervals = new Distribution();
  readonly inputs = new InputFigures();
  readonly stutters = { client: 0, compositor: 0, unknown: 0 };
  /** The worst first. */
  readonly lateFrames: LateRecord[] = [];

  constructor(
    readonly id: number,
    readonly name: string,
    readonly startMs: number,
  ) {}

  covers(timeMs: number): boolean {
    return timeMs >= this.startMs && timeMs <= (this.endMs ?? Infinity);
  }

  count({ record }: Frame): void {
    this.frames++;
    if (record.intervalMs !== undefined) this.intervals.add(record.intervalMs);
    if (record.input) this.inputs.count(record.input);
    if (!isLate(record)) return;
    this.stutters[record.late.blame]++;
    this.lateFrames.push(record);
    this.lateFrames.sort((a, b) => b.late.intervalMs - a.late.intervalMs).splice(MAX_LATE_FRAMES);
  }
}

export class Steps {
  /** In the order of their starts. */
  readonly all: Step[] = [];

  take({ timeMs, step: id, name, queryMs = 0, error }: StepRecord): void {
    const { all } = this;
    if (name !== undefined) {
      // A step that failed must stay, since it decides the outcome.
      if (all.length >= MAX_STEPS)
        all.splice(
          Math.max(
            0,
            all.findIndex((one) => !one.error),
          ),
          1,
        );
      return void all.push(new Step(id, printable(boundedText(name) ?? ''), timeMs));
    }
    const step = all.findLast((one) => one.id === id && one.endMs === undefined);
    const lines = error?.split('\n', MAX_ERROR_LINES).map((line) => printable(boundedText(line) ?? ''));
    if (step) Object.assign(step, { endMs: timeMs, queryMs, error: lines?.join('\n') });
  }

  event(event: ModelEvent): void {
    if (this.all.length === 0 || event.type !== 'frame' || event.surface.role === 'cursor') return;
    for (const step of this.all) if (step.covers(event.timeMs)) step.count(event);
  }
}
