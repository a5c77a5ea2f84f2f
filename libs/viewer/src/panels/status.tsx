import type { VNode } from 'preact';
import type { Store } from '../store';
import { runStatus } from '../text';

export function Status({ store }: { readonly store: Store }): VNode | null {
  const { run, lost: disconnection } = store.connection;
  if (run?.state === 'report') return null;
  const [tone, text] = runStatus(run, disconnection);
  return (
    <span class={`status ${tone}`} role="status">
      {text}
      {disconnection === 'replaced' && (
        <>
          {' '}
          <a href="./" target="_blank">
            Open the new run
          </a>
        </>
      )}
    </span>
  );
}
