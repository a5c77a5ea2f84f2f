import { painter, Sgr } from '@wlhax/exporters';
import { counted, formatMs, formatTally, isFailure, type Check } from '@wlhax/model';
import { printable } from '@wlhax/wire';
import type { Terminal } from '../terminal';

const RESULT_WIDTH = 'requires'.length;
const INDENT = ' '.repeat(RESULT_WIDTH + 2);
/** With less room than this, the words go under the scenario. */
const MIN_MESSAGE_WIDTH = 40;

function colourOf(check: Check): number {
  if (isFailure(check)) return Sgr.red;
  return { ok: Sgr.green, skipped: Sgr.dim, warning: Sgr.magenta }[check.result as string] ?? Sgr.cyan;
}

/** The failures come last, where a terminal still shows them. */
function gravity(check: Check): number {
  return isFailure(check) ? 4 : ['ok', 'skipped', 'requires', 'warning'].indexOf(check.result);
}

/** @param template The command that repeats a run, with `SCENARIO` in it. */
export function checkTable(checks: readonly Check[], template: string, { colour, width }: Terminal): string {
  const paint = painter(colour);
  const nameWidth = Math.max(...checks.map(({ scenario }) => scenario.length));
  const room = width - INDENT.length - nameWidth - 2;
  const rows = checks
    .toSorted((a, b) => gravity(a) - gravity(b))
    .flatMap((check) => {
      const { result, scenario } = check;
      const message = printable(check.message);
      const head = `${paint(colourOf(check), result.padEnd(RESULT_WIDTH))}  `;
      if (gravity(check) > 1)
        return [
          head + paint(Sgr.bold, scenario),
          INDENT + message,
          INDENT + paint(Sgr.dim, `$ ${printable(check.command)}`),
        ];
      if (room >= Math.min(message.length, MIN_MESSAGE_WIDTH))
        return `${head}${scenario.padEnd(nameWidth)}  ${message}`;
      return result === 'ok' ? head + scenario : [head + scenario, INDENT + message];
    });
  const tally: Record<string, number> = {};
  for (const { result } of checks) tally[result] = (tally[result] ?? 0) + 1;
  const durationMs = checks.reduce((sum, check) => sum + check.durationMs, 0);
  const total = `${counted(checks.length, 'scenario')} in ${formatMs(durationMs)}: ${formatTally(tally)}.`;
  return [...rows, '', total, `To repeat one: ${printable(template)}`, ''].join('\n');
}
