import { quoted } from '@wlhax/wire';
import { CLIENT_FIGURES, RUN_FIGURES, WINDOW_FIGURES, type Unit } from '../report/figures';

const UNITS = new Map(
  [...WINDOW_FIGURES, ...CLIENT_FIGURES, ...RUN_FIGURES].map(([name, { unit }]) => [name, unit]),
);

const UNITS_IN_MS: Readonly<Record<string, number>> = { s: 1000, ms: 1, us: 0.001, µs: 0.001 };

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
  readonly unit: Unit;
  /** Times are in milliseconds. */
  readonly bound: number;
  /** The bound is a multiple of the baseline's figure. */
  readonly relative: boolean;
  /** Added to that multiple, so that a baseline of 0 leaves some room. */
  readonly allowance: number;
  compare(value: number, bound: number): boolean;
}

/** `frame.p50, .p90, …`: a subject is named once. */
function choices(): string {
  const subjectOf = (name = ''): string => name.split('.')[0];
  return [...UNITS.keys()]
    .map((name, index, all) =>
      subjectOf(name) === subjectOf(all[index - 1]) ? name.slice(name.indexOf('.')) : name,
    )
    .join(', ');
}

const AMOUNT = String.raw`(\d+(?:\.\d+)?|\.\d+)\s*`;
const GRAMMAR = new RegExp(
  String.raw`^\s*([\w.]+)\s*(<=|>=|==?|<|>)\s*(?:${AMOUNT}[x×]\s*(?:$|([+-])\s*(?=\S)))?(?:${AMOUNT}(s|ms|us|µs)?)?\s*$`,
);

export function parseBudget(text: string): Budget {
  const [, figure = '', operator = '', multiple, sign, amount, suffix = ''] = (GRAMMAR.exec(text) ?? []) as (
    string | undefined
  )[];
  if ((multiple ?? amount) === undefined)
    throw new SyntaxError(
      `${quoted(text)} is not a budget. Write it like 'frame.p99<=20ms', 'stutters==0', 'frame.p99<=1.2x' or 'stutters<=1.5x+4', in quotes`,
    );
  const unit = UNITS.get(figure);
  if (!unit) throw new SyntaxError(`there is no figure ${figure}. Choose from ${choices()}`);
  if (unit === 'ms' && suffix === '' && Number(amount) > 0)
    throw new SyntaxError(`${figure} needs a unit: s, ms or us, or x for a multiple of the baseline`);
  if (unit !== 'ms' && suffix !== '') throw new SyntaxError(`${figure} takes no unit`);
  // Without the rounding, 1.1 s would be 1100.0000000000002 ms.
  const value = Number((Number(amount ?? 0) * (UNITS_IN_MS[suffix] ?? 1)).toPrecision(12));
  const relative = multiple !== undefined;
  return {
    text: text.trim(),
    figure,
    unit,
    bound: relative ? Number(multiple) : value,
    relative,
    allowance: relative ? value * (sign === '-' ? -1 : 1) : 0,
    compare: COMPARISONS[operator],
  };
}
