import { formatCount } from '@wlhax/model';
import { printable } from '@wlhax/wire';
import { Sgr, type Paint } from '../text/colour';
import { formatFigure } from '../data/figures';
import type { BaselineReport, FigureChange, WindowChange, WindowName } from '../data/report-types';
import { changeText, verdictText, windowName } from '../text/words';
import { firstOf } from './first-of';

const MAX_WINDOWS = 8;
const MAX_UNMATCHED = 4;
const VALUE_WIDTH = 9;

const COLOURS = { worse: Sgr.red, better: Sgr.green, noise: Sgr.dim, unjudged: Sgr.dim };

function windowLines(window: WindowChange, paint: Paint): string[] {
  const figures = window.figures.filter(({ before, after }) => before > 0 || after > 0);
  const width = Math.max('frames'.length, ...figures.map(({ label }) => label.length));
  const row = (label: string, ...cells: string[]): string =>
    `    ${label.padEnd(width)}${cells.map((cell) => ` ${cell.padStart(VALUE_WIDTH)}`).join('')}`;
  const line = (figure: FigureChange): string => {
    const { label, unit, before, after, verdict } = figure;
    return `${row(label, formatFigure(before, unit), formatFigure(after, unit), changeText(figure))}  ${paint(COLOURS[verdict], verdictText(figure))}`;
  };
  return [
    `  ${windowName(window)}`,
    row('', 'before', 'after', 'change'),
    row('frames', formatCount(window.frames.before), formatCount(window.frames.after)),
    ...figures.map(line),
  ];
}

export function comparisonLines(comparison: BaselineReport, paint: Paint): string[] {
  const { file, verdict, summary, notes, differences = [], windows, onlyBefore, onlyAfter } = comparison;
  const has = ({ figures }: WindowChange): boolean => figures.some((figure) => figure.verdict === verdict);
  const unmatched = (names: readonly WindowName[], where: string): string[] =>
    firstOf(names, MAX_UNMATCHED, (name) => [`  only in ${where}: ${windowName(name)}`], 'window', '  ');
  return [
    paint(Sgr.bold, printable(`Against ${file}: ${summary}`)),
    ...[...notes, ...differences].map((note) => `  ${printable(note)}`),
    ...firstOf(
      [...windows.filter(has), ...windows.filter((window) => !has(window))],
      MAX_WINDOWS,
      (window) => windowLines(window, paint),
      'window',
      '  ',
    ),
    ...unmatched(onlyBefore, 'the baseline'),
    ...unmatched(onlyAfter, 'this run'),
  ];
}
