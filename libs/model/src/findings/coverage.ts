import type { Client } from '../state/client';

export function hasGaps(client: Client): boolean {
  return client.coverage.hasGaps;
}

export function seenSince(client: Client, timeMs: number): boolean {
  return client.coverage.sawAllSince(timeMs);
}
