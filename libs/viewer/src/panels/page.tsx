import type { VNode } from 'preact';
import { BINDINGS, showKeys } from '../keys';
import type { Store } from '../store';
import { toggleTheme } from '../theme';
import { hangText, runName, seconds } from '../text';
import { BaselinePanel } from './baseline';
import { Checks } from './checks';
import { Explorer } from './explorer';
import { Findings } from './findings';
import { OutcomePanel } from './outcome';
import { Status } from './status';
import { Steps } from './steps';
import { Windows } from './windows';

const KEY_NAMES: Readonly<Record<string, string>> = { ArrowLeft: '←', ArrowRight: '→', Escape: 'Esc' };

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

export function ViewerPage({ store }: { readonly store: Store }): VNode {
  const { run, window } = store;
  const { durationMs = 0, startedAt, fromMs, baseline, checks, steps } = run?.report ?? {};
  const hang = run && hangText(run);
  return (
    <>
      <nav class={run?.state === 'report' ? '' : 'sticky'}>
        <b>wlhax</b>
        {run && <span class="run">{runName(run)}</span>}
        <span class="muted">
          {run && seconds(durationMs)}
          {startedAt && ` from ${startedAt.slice(0, 19).replace('T', ' ')} UTC`}
          {fromMs ? `, measured from ${seconds(fromMs)}` : ''}
        </span>
        <Status store={store} />
        {hang && <b class="hang">{hang}</b>}
        <span class="controls">
          <button onClick={toggleTheme}>Light / dark</button>
          <button onClick={showKeys}>Keys</button>
        </span>
      </nav>
      {run && <OutcomePanel run={run} store={store} />}
      {checks && <Checks checks={checks} />}
      {steps && <Steps steps={steps} store={store} />}
      {run && baseline && <BaselinePanel baseline={baseline} run={run} store={store} />}
      {run && <Findings run={run} store={store} />}
      {run && run.windows.length > 1 && <Windows run={run} store={store} />}
      {window && <Explorer window={window} store={store} />}
      <Keys />
    </>
  );
}
