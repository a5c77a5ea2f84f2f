import { SERVER_HEADER, SINCE_HEADER, type PageData } from '@wlhax/exporters/page-data';
import type { Store } from '../store';
import { Run } from './run';

/** An update that is this much overdue is said to be. */
const PATIENCE_MS = 2000;
/** On a dead link a request never ends, so it is made anew. */
const GIVE_UP_MS = 30_000;
const RETRY_MS = 1000;
/** After the run, between two looks for a new one. */
const LOOK_MS = 3000;
const UPDATE = /^event: (\w+)\nid: (\d+)\nretry: (\d+)\ndata: /;

const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

/** Undefined if nobody answers. The limit is on the wait for the answer's start, since a whole run can be long. */
async function ask(method: 'GET' | 'HEAD', since: string): Promise<Response | undefined> {
  const waiting = new AbortController();
  const timer = setTimeout(() => waiting.abort(), GIVE_UP_MS);
  const options = { method, headers: { [SINCE_HEADER]: since }, signal: waiting.signal };
  const response = await fetch('events', { ...options, cache: 'no-store' }).catch(() => undefined);
  clearTimeout(timer);
  return response;
}

/** Asks for one update after another. The page's copy of a run may be the only one, so no other ever replaces it. */
async function follow(store: Store): Promise<void> {
  let server: string | undefined;
  let since = 'first';
  let dueMs = 0;
  let asking = ask('GET', since);
  for (;;) {
    const ended = store.run?.state === 'ended';
    const overdue = ended ? undefined : setTimeout(() => store.loseContact('silent'), dueMs + PATIENCE_MS);
    const response = await asking;
    const text = await response?.text().catch(() => undefined);
    clearTimeout(overdue);
    const answering = response?.headers.get(SERVER_HEADER) ?? server;
    if (server !== undefined && answering !== server) return store.loseContact('replaced');
    const [head, type, next, waitMs] = UPDATE.exec(text ?? '') ?? [];
    if (!text || !head) {
      if (!ended) store.loseContact(response?.ok === false ? 'refused' : 'broken');
      await sleep(ended ? LOOK_MS : RETRY_MS);
      asking = ask(ended ? 'HEAD' : 'GET', since);
      continue;
    }
    [server, since, dueMs] = [answering, `${answering}.${next}`, Number(waitMs)];
    const data = JSON.parse(text.slice(head.length)) as PageData;
    // Before the drawing, since wlhax waits only a moment with its last update.
    asking = data.state === 'ended' ? Promise.resolve(undefined) : ask('GET', since);
    store.show(new Run(data, type === 'changes' ? store.run : undefined));
  }
}

/** Reads the run from the page itself, or follows the wlhax that served the page. */
export function feed(store: Store): void {
  const embedded = document.getElementById('data')?.textContent;
  if (embedded) store.show(new Run(JSON.parse(embedded) as PageData));
  else void follow(store);
}
