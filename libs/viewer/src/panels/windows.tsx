import { formatCount } from '@wlhax/model/units';
import type { VNode } from 'preact';
import type { Run } from '../run/run';
import type { Store } from '../store';
import { optionalMs, surfaceName } from '../words';
import { PlaceLink } from './place-link';

const HEADS = ['frames', 'fps', 'p99', 'late', 'pauses', 'CPU a frame'];

/** Every window, and every client that has none; one of them is open below. */
export function Windows({ run, store }: { readonly run: Run; readonly store: Store }): VNode {
  const open = store.subject;
  return (
    <section class="windows scroll" aria-label="Windows">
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
          {run.subjects.map((subject) => {
            const { key, client, surface } = subject;
            const figures = [
              surface && formatCount(surface.frames),
              surface?.fps?.toFixed(1),
              optionalMs(surface?.intervalMs?.p99),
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
                  {surface?.title} <span class="muted">{surfaceName(subject)}</span>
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
