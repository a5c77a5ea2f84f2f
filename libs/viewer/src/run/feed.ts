import { SERVER_HEADER, SINCE_HEADER, type PageData } from '@wlhax/exporters/page-data';
import type { Store } from '../store';
import { RunModel } from './run-model';

/** The page warns when an update is this late. */
const OVERDUE_MS = 2000;
/** On a dead connection a request never ends, so it is aborted and sent again. */
const REQUEST_TIMEOUT_MS = 30_000;
const RETRY_MS = 1000;
/** After the run has ended, the interval of polling for a new one. */
const POLL_MS = 3000;
const UPDATE = /^event: (\w+)\nid: (\d+)\nretry: (\d+)\ndata: /;

const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

/** Undefined if the server does not answer. The timeout covers only the headers, since a whole run can be large. */
async function request(method: 'GET' | 'HEAD', since: string): Promise<Response | undefined> {
  const waiting = new AbortController();
  const timer = setTimeout(() => waiting.abort(), REQUEST_TIMEOUT_MS);
  const options = { method, headers: { [SINCE_HEADER]: since }, signal: waiting.signal };
  const response = await fetch('events', { ...options, cache: 'no-store' }).catch(() => undefined);
  clearTimeout(timer);
  return response;
}

/** Requests one update after another. The page may hold the only copy of a run, so another run never replaces it. */
async function follow(store: Store): Promise<void> {
  let server: string | undefined;
  let since = 'first';
  let dueMs = 0;
  let pending = request('GET', since);
  for (;;) {
    const ended = store.run?.state === 'ended';
    const overdue = ended ? undefined : setTimeout(() => store.disconnect('silent'), dueMs + OVERDUE_MS);
    const response = await pending;
    const text = await response?.text().catch(() => undefined);
    clearTimeout(overdue);
    const answering = response?.headers.get(SERVER_HEADER) ?? server;
    if (server !== undefined && answering !== server) return store.disconnect('replaced');
    const [head, type, next, waitMs] = UPDATE.exec(text ?? '') ?? [];
    if (!text || !head) {
      if (!ended) store.disconnect(response?.ok === false ? 'refused' : 'broken');
      await sleep(ended ? POLL_MS : RETRY_MS);
      pending = request(ended ? 'HEAD' : 'GET', since);
      continue;
    }
    [server, since, dueMs] = [answering, `${answering}.${next}`, Number(waitMs)];
    const data = JSON.parse(text.slice(head.length)) as PageData;
    // Requested before rendering, because wlhax waits only briefly to deliver its last update.
    pending = data.state === 'ended' ? Promise.resolve(undefined) : request('GET', since);
    store.show(new RunModel(data, type === 'changes' ? store.run : undefined, store.readWindow));
  }
}

/** Reads the run from the page itself, or follows the wlhax that served the page. */
export function feed(store: Store): void {
  const embedded = document.getElementById('data')?.textContent;
  if (embedded) store.show(new RunModel(JSON.parse(embedded) as PageData));
  else void follow(store);
}
