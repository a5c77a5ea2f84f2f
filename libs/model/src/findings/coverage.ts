import type { Client } from '../state/client';

const gapped = new WeakSet<Client>();

/** Lines of the client's log are missing, at places that nothing marks. */
export function markGaps(client: Client): void {
  client.lossy = true;
  gapped.add(client);
}

export function hasGaps(client: Client): boolean {
  return client.lossy && (gapped.has(client) || client.cutMs === -Infinity);
}

/** Whether every message since then was seen, so that one which is absent was not sent. */
export function seenSince(client: Client, timeMs: number): boolean {
  return timeMs > client.cutMs && !hasGaps(client);
}
