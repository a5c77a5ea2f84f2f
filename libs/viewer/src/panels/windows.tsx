import { formatCount, formatMs } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { inKnownOrder } from '../run/order';
import type { RunModel } from '../run/run-model';
import type { WindowModel } from '../run/window-model';
import type { Store } from '../store';
import { sampled, surfaceName, optionalMs } from '../text';
import { SelectionLink } from './selection-link';

const HEADS = ['frames', 'fps', 'p99', 'late', 'pauses', 'input p99', 'CPU a frame'];

export function Condition({ window: { condition } }: { readonly window: WindowModel }): VNode | null {
  return condition ? (
    <span class={`badge ${condition === 'hung' ? 'error' : 'info'}`}>{condition}</span>
  ) : null;
}

/** Lists every window, and every client that has none. */
export function Windows({ run, store }: { readonly run: RunModel; readonly store: Store }): VNode {
  const open = store.window;
  const table = useRef<HTMLElement>(null);
  const listed = useRef(run.windows);
  // The rows keep their order while the pointer is over the table.
  listed.current = table.current?.matches(':hover')
    ? inKnownOrder(run.windows, listed.current, ({ key }) => key)
    : run.windows;
  return (
    <section class="windows scroll" aria-label="Windows" ref={table}>
      <table class="choices">
        <thead>
          <tr>
            <th>app</th>
            <th>window</th>
            {HEADS.map((head) => (
              <th class="number">{head}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {listed.current.map((window) => {
            const { key, client, surface } = window;
            const figures = [
              surface && formatCount(surface.frames),
              surface?.fps?.toFixed(1),
              surface?.intervalMs && sampled(formatMs(surface.intervalMs.p99), surface.intervalMs),
              surface && formatCount(window.stutters),
              surface && formatCount(surface.pauses.count),
              surface?.inputToScreenMs &&
                sampled(formatMs(surface.inputToScreenMs.p99), surface.inputToScreenMs),
              optionalMs(client.cpu?.client?.perFrameMs),
            ];
            return (
              <tr key={key} aria-current={window === open} onClick={() => store.select({ window: key })}>
                <td class="text">
                  <SelectionLink selection={{ window: key }} store={store} near>
                    {client.app}
                  </SelectionLink>{' '}
                  <span class="muted">client {client.id}</span>
                  {!client.complete && <span class="gap"> incomplete</span>}
                </td>
                <td class="text">
                  {surface?.title} <span class="muted">{surfaceName(window)}</span>{' '}
                  <Condition window={window} />
                </td>
                {figures.map((figure) => (
                  <td class="number">{figure ?? '–'}</td>
                ))}
              </tr>
            );
          })}
        </tbody>
      </table>
    </section>
  );
}
