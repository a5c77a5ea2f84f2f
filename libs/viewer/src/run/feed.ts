import type { PageData } from '@wlhax/exporters/page-data';
import type { Store } from '../store';
import { Run } from './run';

/** Reads the run from the page itself, or follows the wlhax that served the page. */
export function feed(store: Store): void {
  const parse = (json: string): PageData => JSON.parse(json) as PageData;
  const embedded = document.getElementById('data')?.textContent;
  if (embedded) return store.show(new Run(parse(embedded)));

  // After a break it connects again by itself, and gets the whole run anew.
  const source = new EventSource('events');
  for (const type of ['whole', 'changes']) {
    source.addEventListener(type, ({ data }: MessageEvent<string>) => {
      const run = new Run(parse(data), type === 'changes' ? store.run : undefined);
      if (run.state === 'ended') source.close();
      store.show(run);
    });
  }
  source.addEventListener('error', () =>
    store.loseContact(source.readyState === EventSource.CLOSED ? 'refused' : 'broken'),
  );
}
