import { counted, formatMs, formatCounts, isFailure, type ScenarioResult } from '@wlhax/model';
import { painter, Sgr, type TerminalInfo } from '@wlhax/report';
import { printable } from '@wlhax/wire';

const RESULT_WIDTH = 'requires'.length;
const INDENT = ' '.repeat(RESULT_WIDTH + 2);
/** With less room than this, the message goes below the scenario. */
const MIN_MESSAGE_WIDTH = 40;

function colourOf(check: ScenarioResult): number {
  if (isFailure(check)) return Sgr.red;
  return { ok: Sgr.green, skipped: Sgr.dim, warning: Sgr.magenta }[check.result as string] ?? Sgr.cyan;
}

/** The failures come last, where a terminal still shows them. */
function rank(check: ScenarioResult): number {
  return isFailure(check) ? 4 : ['ok', 'skipped', 'requires', 'warning'].indexOf(check.result);
}

/** @param template The command that repeats a run, with `SCENARIO` in it. */
export function checkTable(
  checks: readonly ScenarioResult[],
  template: string,
  { colour, width }: TerminalInfo,
): string {
  const paint = painter(colour);
  const nameWidth = Math.max(...checks.map(({ scenario }) => scenario.length));
  const room = width - INDENT.length - nameWidth - 2;
  const rows = checks
    .toSorted((a, b) => rank(a) - rank(b))
    .flatMap((check) => {
      const { result, scenario } = check;
      const message = printable(check.message);
      const head = `${paint(colourOf(check), result.padEnd(RESULT_WIDTH))}  `;
      if (rank(check) > 1)
        return [
          head + paint(Sgr.bold, scenario),
          INDENT + message,
          INDENT + paint(Sgr.dim, `$ ${printable(check.command)}`),
        ];
      if (room >= Math.min(message.length, MIN_MESSAGE_WIDTH))
        return `${head}${scenario.padEnd(nameWidth)}  ${message}`;
      return result === 'ok' ? head + scenario : [head + scenario, INDENT + message];
    });
  const counts: Record<string, number> = {};
  for (const { result } of checks) counts[result] = (counts[result] ?? 0) + 1;
  const durationMs = checks.reduce((sum, check) => sum + check.durationMs, 0);
  const total = `${counted(checks.length, 'scenario')} in ${formatMs(durationMs)}: ${formatCounts(counts)}.`;
  return [...rows, '', total, `To repeat one: ${printable(template)}`, ''].join('\n');
}
