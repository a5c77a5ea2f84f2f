import { INPUT_KINDS, parseDuration } from '@wlhax/model';
import { quoted } from '@wlhax/wire';
import { CLIENT_FIGURES, RUN_FIGURES, STEP_FIGURES, WINDOW_FIGURES, type Unit } from '../data/figures';

const UNITS = new Map(
  [...WINDOW_FIGURES, ...CLIENT_FIGURES, ...RUN_FIGURES].map(([name, { unit }]) => [name, unit]),
);

const COMPARISONS: Readonly<Record<string, (value: number, bound: number) => boolean>> = {
  '<=': (value, bound) => value <= bound,
  '>=': (value, bound) => value >= bound,
  '==': (value, bound) => value === bound,
  '=': (value, bound) => value === bound,
  '<': (value, bound) => value < bound,
  '>': (value, bound) => value > bound,
};

export interface Budget {
  readonly text: string;
  readonly figure: string;
  /** The name of the step whose figure it is. */
  readonly step?: string;
  readonly unit: Unit;
  /** Times are in milliseconds. */
  readonly bound: number;
  /** The bound is a multiple of the baseline's figure. */
  readonly relative: boolean;
  /** Added to that multiple, so that a baseline of 0 leaves some room. */
  readonly allowance: number;
  compare(value: number, bound: number): boolean;
}

/** The figure names, with each prefix given once: `frame.p50, .p90, …`. */
function choices(figures: Iterable<string>): string {
  const subjectOf = (name = ''): string => name.split('.')[0];
  const names = [...figures].filter((name) => name.split('.').length < 3);
  const short = names.map((name, index) =>
    subjectOf(name) === subjectOf(names[index - 1]) ? name.slice(name.indexOf('.')) : name,
  );
  return `${short.join(', ')}, or input.KIND.p50 and so on, with a KIND of ${INPUT_KINDS.join(', ')}`;
}

const AMOUNT = String.raw`(\d+(?:\.\d+)?|\.\d+)\s*`;
/** A bare `m` is no unit here: it is more likely a mistyped `ms`, and the budget would then always hold. */
const GRAMMAR = new RegExp(
  String.raw`^\s*([\w.]+)\s*(<=|>=|==?|<|>)\s*(?:${AMOUNT}[x×]\s*(?:$|([+-])\s*(?=\S)))?(?:${AMOUNT}([a-wµ][a-zµ\d. ]*?(?<!m))?)?\s*$`,
);

export function parseBudget(text: string): Budget {
  const [, step, rest = text] = (/^\s*step\[(.+)\]\.(.*)$/s.exec(text) ?? []) as (string | undefined)[];
  const [, figure = '', operator = '', multiple, sign, amount, suffix = ''] = (GRAMMAR.exec(rest) ?? []) as (
    string | undefined
  )[];
  if ((multiple ?? amount) === undefined)
    throw new SyntaxError(
      `${quoted(text)} is not a budget. Write it like 'frame.p99<=20ms', 'stutters==0', 'frame.p99<=1.2x' or 'stutters<=1.5x+4', in quotes`,
    );
  const unit = step === undefined ? UNITS.get(figure) : STEP_FIGURES.get(figure)?.unit;
  if (!unit)
    throw new SyntaxError(
      `there is no figure ${figure}. Choose from ${choices((step === undefined ? UNITS : STEP_FIGURES).keys())}`,
    );
  if (unit === 'ms' && suffix === '' && Number(amount) > 0)
    throw new SyntaxError(`${figure} needs a unit: s, ms or us, or x for a multiple of the baseline`);
  if (unit !== 'ms' && suffix !== '') throw new SyntaxError(`${figure} takes no unit`);
  const value = suffix === '' ? Number(amount ?? 0) : parseDuration(amount + suffix);
  const relative = multiple !== undefined;
  return {
    text: text.trim(),
    figure,
    step,
    unit,
    bound: relative ? Number(multiple) : value,
    relative,
    allowance: relative ? value * (sign === '-' ? -1 : 1) : 0,
    compare: COMPARISONS[operator],
  };
}
