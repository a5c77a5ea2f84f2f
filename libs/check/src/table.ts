import { counted, formatMs, formatCounts, isFailure, isNewFailure, type ScenarioResult } from '@wlhax/model';
import { painter, Sgr, type TerminalInfo } from '@wlhax/report';
import { printable } from '@wlhax/wire';

const RESULT_WIDTH = 'requires'.length;
const INDENT = ' '.repeat(RESULT_WIDTH + 2);
/** With less room than this, the message goes below the scenario. */
const MIN_MESSAGE_WIDTH = 40;

function colourOf(check: ScenarioResult): number {
  if (isNewFailure(check)) return Sgr.red;
  if (check.known) return Sgr.dim;
  return { ok: Sgr.green, skipped: Sgr.dim, warning: Sgr.magenta }[check.result as string] ?? Sgr.cyan;
}

/** The failures come last, where a terminal still shows them. */
function rank(check: ScenarioResult): number {
  return isFailure(check)
    ? 5 - Number(check.known === true)
    : ['ok', 'skipped', 'requires', 'warning'].indexOf(check.result);
}

/** @param template The command that repeats a run, with `SCENARIO` in it. */
export function checkTable(
  checks: readonly ScenarioResult[],
  durationMs: number,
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
          head + paint(Sgr.bold, scenario) + (check.known ? ' (known)' : ''),
          INDENT + message,
          INDENT + paint(Sgr.dim, `$ ${printable(check.command)}`),
        ];
      if (room >= Math.min(message.length, MIN_MESSAGE_WIDTH))
        return `${head}${scenario.padEnd(nameWidth)}  ${message}`;
      return result === 'ok' ? head + scenario : [head + scenario, INDENT + message];
    });
  const counts: Record<string, number> = {};
  for (const { result } of checks) counts[result] = (counts[result] ?? 0) + 1;
  const total = `${counted(checks.length, 'scenario')} in ${formatMs(durationMs)}: ${formatCounts(counts)}.`;
  const names = (test: (check: ScenarioResult) => unknown, lead: string): string[] => {
    const scenarios = checks.filter(test).map(({ scenario }) => scenario);
    return scenarios.length > 0 ? [`${lead}: ${scenarios.join(', ')}.`] : [];
  };
  const compared = [
    ...names(({ known }) => known, 'Known from the baseline'),
    ...names(({ fixed }) => fixed, 'Fixed since the baseline'),
  ];
  return [...rows, '', total, ...compared, `To repeat one: ${printable(template)}`, ''].join('\n');
}
