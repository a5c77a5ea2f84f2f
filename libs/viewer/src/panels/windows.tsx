import { formatCount, formatMs } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { inKnownOrder } from '../run/order';
import type { Run } from '../run/run';
import type { Subject } from '../run/subject';
import type { Store } from '../store';
import { sampled, surfaceName, optionalMs } from '../words';
import { PlaceLink } from './place-link';

const HEADS = ['frames', 'fps', 'p99', 'late', 'pauses', 'CPU a frame'];

export function Condition({ subject: { condition } }: { readonly subject: Subject }): VNode | null {
  return condition ? (
    <span class={`badge ${condition === 'hung' ? 'error' : 'info'}`}>{condition}</span>
  ) : null;
}

/** Every window, and every client that has none; one of them is open below. */
export function Windows({ run, store }: { readonly run: Run; readonly store: Store }): VNode {
  const open = store.subject;
  const table = useRef<HTMLElement>(null);
  const listed = useRef(run.subjects);
  // No row moves while the user is about to choose one.
  listed.current = table.current?.matches(':hover')
    ? inKnownOrder(run.subjects, listed.current, ({ key }) => key)
    : run.subjects;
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
          {listed.current.map((subject) => {
            const { key, client, surface } = subject;
            const figures = [
              surface && formatCount(surface.frames),
              surface?.fps?.toFixed(1),
              surface?.intervalMs && sampled(formatMs(surface.intervalMs.p99), surface.intervalMs),
              surface && formatCount(subject.stutters),
              surface && formatCount(surface.pauses.count),
              optionalMs(client.cpu?.client?.perFrameMs),
            ];
            return (
              <tr key={key} aria-current={subject === open} onClick={() => store.select({ window: key })}>
                <td class="text">
                  <PlaceLink place={{ window: key }} store={store} near>
                    {client.app}
                  </PlaceLink>{' '}
                  <span class="muted">client {client.id}</span>
                  {!client.complete && <span class="gap"> incomplete</span>}
                </td>
                <td class="text">
                  {surface?.title} <span class="muted">{surfaceName(subject)}</span>{' '}
                  <Condition subject={subject} />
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
