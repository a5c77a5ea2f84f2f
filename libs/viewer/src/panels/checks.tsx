import type { ScenarioResult, ScenarioStatus } from '@wlhax/model';
import { resultText } from '@wlhax/model/scenario-result';
import { counted, formatCounts } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { evidenceRows } from '../run/evidence';
import { grouped } from '../run/order';
import { FindingCard } from './findings';
import { MessageTable } from './message-table';
import { PictureView } from './pictures';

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

function CopyButton({ text }: { readonly text: string }): VNode {
  const [label, setLabel] = useState('Copy');
  const copy = async ({ currentTarget }: MouseEvent): Promise<void> => {
    const command = (currentTarget as HTMLElement).previousElementSibling;
    try {
      await navigator.clipboard.writeText(text);
      setLabel('Copied');
    } catch {
      // A page that is served over plain HTTP has no clipboard.
      if (command) getSelection()?.selectAllChildren(command);
      setLabel('Press Ctrl+C');
    }
  };
  return (
    <button onClick={copy} onBlur={() => setLabel('Copy')}>
      {label}
    </button>
  );
}

/** The window in each scenario, side by side. */
function ContactSheet({ checks }: { readonly checks: readonly ScenarioResult[] }): VNode {
  return (
    <div class="pictures contact-sheet">
      {checks.map(
        (check) =>
          check.picture && (
            <div key={check.scenario} class={TONES[check.result]}>
              <PictureView picture={check.picture} caption={`${check.scenario}: ${resultText(check)}`} />
            </div>
          ),
      )}
    </div>
  );
}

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
        <td class="toned">{resultText(check)}</td>
        <td class="text">{message}</td>
      </tr>
      {open && (
        <tr class="opened">
          <td colSpan={3} class="text">
            <p>
              <span class="muted">To repeat it:</span> <code>{command}</code> <CopyButton text={command} />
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
  const notable = rows.filter(
    ({ result, fixed, notRun }) => fixed ?? notRun ?? (result !== 'ok' && result !== 'skipped'),
  );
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
      <ContactSheet checks={checks} />
      <p class="muted">The rest of this page is of the plain run.</p>
    </section>
  );
}
