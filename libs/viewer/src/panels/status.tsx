import type { VNode } from 'preact';
import type { Store } from '../store';
import { statusOf } from '../words';

export function Status({ store }: { readonly store: Store }): VNode | null {
  const { run, contactLost } = store;
  if (run?.state === 'report') return null;
  const [tone, text] = statusOf(run, contactLost);
  return (
    <span class={`status ${tone}`} role="status">
      {text}
      {contactLost === 'replaced' && (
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
