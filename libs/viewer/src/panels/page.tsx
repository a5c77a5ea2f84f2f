import { formatTally } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { BINDINGS, showKeys } from '../keys';
import type { Run } from '../run/run';
import { verdict } from '../run/verdict';
import type { Store } from '../store';
import { toggleTheme } from '../theme';
import { seconds } from '../words';
import { Baseline } from './baseline';
import { Explorer } from './explorer';
import { Findings } from './findings';
import { Windows } from './windows';

const KEY_NAMES: Readonly<Record<string, string>> = { ArrowLeft: '←', ArrowRight: '→', Escape: 'Esc' };

const LOSSES = {
  broken: 'wlhax has ended, or cannot be reached.',
  refused: 'wlhax refused this page: too many are open, or its web sink has failed.',
};

function Status({ store: { run, contactLost } }: { readonly store: Store }): VNode | null {
  if (run?.state === 'report') return null;
  const [tone, text] = contactLost
    ? ['warning', `${LOSSES[contactLost]}${run ? ' This is the last that it sent.' : ''}`]
    : run?.state === 'ended'
      ? ['info', 'wlhax has ended. This is the whole run.']
      : ['fine', run ? 'Live' : 'Connecting…'];
  return (
    <span class={`status ${tone}`} role="status">
      {text}
    </span>
  );
}

function Keys(): VNode {
  return (
    <dialog aria-label="Keys">
      <form method="dialog">
        <h2>Keys</h2>
        <table>
          {BINDINGS.map(({ keys, what }) => (
            <tr>
              <td>
                {keys.map((key) => (
                  <kbd>{KEY_NAMES[key] ?? key}</kbd>
                ))}
              </td>
              <td>{what}</td>
            </tr>
          ))}
        </table>
        <p class="muted">
          Drag on the chart to zoom, and on the tracks to pan. Ctrl and the wheel zooms; Shift and the wheel
          pans. A double-click shows the whole run.
        </p>
        <button>Close</button>
      </form>
    </dialog>
  );
}

function Summary({ run: { report } }: { readonly run: Run }): VNode {
  const { tone, headline, detail } = verdict(report);
  const leftOut = formatTally({ 'ended clients': report.clientsLeftOut, findings: report.findingsLeftOut });
  return (
    <>
      <header class={tone}>
        <h1>{headline}</h1>
        <p>{detail}</p>
      </header>
      {[...report.notes, ...(leftOut ? [`Left out: ${leftOut}.`] : [])].map((note) => (
        <p class="note">{note}</p>
      ))}
    </>
  );
}

export function Page({ store }: { readonly store: Store }): VNode {
  const { run, subject } = store;
  const { durationMs = 0, startedAt, fromMs, baseline } = run?.report ?? {};
  return (
    <>
      <nav class={run?.state === 'report' ? '' : 'sticky'}>
        <b>wlhax</b>
        <span class="muted">
          {run && seconds(durationMs)}
          {startedAt && ` from ${startedAt.slice(0, 19).replace('T', ' ')} UTC`}
          {fromMs ? `, measured from ${seconds(fromMs)}` : ''}
        </span>
        <Status store={store} />
        <span class="controls">
          <button onClick={toggleTheme}>Light / dark</button>
          <button onClick={showKeys}>Keys</button>
        </span>
      </nav>
      {run && <Summary run={run} />}
      {run && baseline && <Baseline baseline={baseline} run={run} store={store} />}
      {run && <Findings run={run} store={store} />}
      {run && run.subjects.length > 1 && <Windows run={run} store={store} />}
      {subject && <Explorer subject={subject} store={store} />}
      <Keys />
    </>
  );
}
