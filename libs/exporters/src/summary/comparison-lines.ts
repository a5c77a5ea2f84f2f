import { counted, formatCount } from '@wlhax/model';
import { printable } from '@wlhax/wire';
import { Sgr, type Paint } from '../colour';
import { formatFigure } from '../report/figures';
import type { BaselineReport, FigureChange, WindowChange, WindowName } from '../report/report-types';
import { firstOf } from './first-of';
import { titleText } from './surface-lines';

const MAX_WINDOWS = 8;
const MAX_UNMATCHED = 4;
const VALUE_WIDTH = 9;

const HEADLINES = { worse: 'worse', better: 'better', noise: 'no change that can be told from noise' };
const VERDICTS = {
  worse: [Sgr.red, 'worse'],
  better: [Sgr.green, 'better'],
  noise: [Sgr.dim, 'within the noise'],
  unjudged: [Sgr.dim, 'not judged'],
} as const;

function windowName({ app, role, title }: WindowName): string {
  return `${printable(`${app} ${role}`)}${titleText(title)}`;
}

function changeText(change: number | undefined): string {
  if (change === undefined) return '';
  return `${change > 0 ? '+' : ''}${(change * 100).toFixed(Math.abs(change) < 1 ? 1 : 0)}%`;
}

function windowLines(window: WindowChange, paint: Paint): string[] {
  const figures = window.figures.filter(({ before, after }) => before > 0 || after > 0);
  const width = Math.max('frames'.length, ...figures.map(({ label }) => label.length));
  const row = (label: string, ...cells: string[]): string =>
    `    ${label.padEnd(width)}${cells.map((cell) => ` ${cell.padStart(VALUE_WIDTH)}`).join('')}`;
  const line = ({ label, unit, before, after, change, verdict }: FigureChange): string => {
    const [colour, words] = VERDICTS[verdict];
    return `${row(label, formatFigure(before, unit), formatFigure(after, unit), changeText(change))}  ${paint(colour, words)}`;
  };
  return [
    `  ${windowName(window)}`,
    row('', 'before', 'after', 'change'),
    row('frames', formatCount(window.frames.before), formatCount(window.frames.after)),
    ...figures.map(line),
  ];
}

export function comparisonLines(comparison: BaselineReport, paint: Paint): string[] {
  const { file, verdict, notes, windows, onlyBefore, onlyAfter } = comparison;
  const has = ({ figures }: WindowChange): boolean => figures.some((figure) => figure.verdict === verdict);
  const changed = windows.filter(has);
  const scope =
    verdict !== 'noise' && windows.length > 1
      ? ` in ${changed.length} of ${counted(windows.length, 'window')}`
      : '';
  const headline = verdict ? HEADLINES[verdict] + scope : 'no window that animated is in both runs';
  const unmatched = (names: readonly WindowName[], where: string): string[] =>
    firstOf(names, MAX_UNMATCHED, (name) => [`  only in ${where}: ${windowName(name)}`], 'window', '  ');
  return [
    paint(Sgr.bold, `Against ${printable(file)}: ${headline}`),
    ...notes.map((note) => `  ${printable(note)}`),
    ...firstOf(
      [...changed, ...windows.filter((window) => !has(window))],
      MAX_WINDOWS,
      (window) => windowLines(window, paint),
      'window',
      '  ',
    ),
    ...unmatched(onlyBefore, 'the baseline'),
    ...unmatched(onlyAfter, 'this run'),
  ];
}
