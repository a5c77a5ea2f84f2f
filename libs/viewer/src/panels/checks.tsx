import type { ScenarioResult, ScenarioStatus } from '@wlhax/model';
import { counted, formatCounts } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { evidenceRows } from '../run/evidence';
import { grouped } from '../run/order';
import { FindingCard } from './findings';
import { MessageTable } from './message-table';

/** In the order of the table. */
const TONES: Readonly<Record<ScenarioStatus, string>> = {
  crashed: 'error',
  hung: 'error',
  error: 'error',
  warning: 'warning',
  requires: 'info',
  ok: 'fine',
  skipped: 'info',
};

function Row({ check }: { readonly check: ScenarioResult }): VNode {
  const { scenario, result, message, command, findings, lastMessages, lastOutput } = check;
  const [open, setOpen] = useState(false);
  return (
    <>
      <tr class={TONES[result]} onClick={() => setOpen(!open)}>
        <th scope="row">
          <button class="plain" aria-expanded={open}>
            {open ? '▾' : '▸'} <code>{scenario}</code>
          </button>
        </th>
        <td class="toned">{result}</td>
        <td class="text">{message}</td>
      </tr>
      {open && (
        <tr class="opened">
          <td colSpan={3} class="text">
            <p>
              <span class="muted">To repeat it:</span> <code>{command}</code>
            </p>
            {findings.map((finding) => (
              <FindingCard finding={finding} />
            ))}
            {lastMessages.length > 0 && <h4>Its last messages</h4>}
            {lastMessages.length > 0 && <MessageTable messages={evidenceRows(lastMessages)} fromEnd />}
            {lastOutput.length > 0 && <h4>Its last output</h4>}
            {lastOutput.length > 0 && <pre>{lastOutput.join('\n')}</pre>}
          </td>
        </tr>
      )}
    </>
  );
}

/** The scenarios of `--check`, the failures first. */
export function Checks({ checks }: { readonly checks: readonly ScenarioResult[] }): VNode {
  const [all, setAll] = useState(false);
  const byResult = grouped(checks, ({ result }) => result);
  const results = (Object.keys(TONES) as ScenarioStatus[]).filter((result) => byResult.has(result));
  const rows = results.flatMap((result) => byResult.get(result) ?? []);
  const notable = rows.filter(({ result }) => result !== 'ok' && result !== 'skipped');
  const tally = Object.fromEntries(results.map((result) => [result, byResult.get(result)?.length ?? 0]));
  return (
    <section class="checks" aria-label="Scenarios">
      <h2>
        {counted(checks.length, 'scenario')} <span class="muted">{formatCounts(tally)}</span>
      </h2>
      <div class="scroll">
        <table class="choices">
          <tbody>
            {(all ? rows : notable).map((check) => (
              <Row key={check.scenario} check={check} />
            ))}
          </tbody>
        </table>
      </div>
      {notable.length < rows.length && (
        <button onClick={() => setAll(!all)}>
          {all ? 'Show fewer' : `Show all ${counted(rows.length, 'scenario')}`}
        </button>
      )}
      <p class="muted">The rest of this page is of the plain run.</p>
    </section>
  );
}
