import { elapsed, thousandths } from '../../units';
import type { Life } from '../observe/life';
import type { Wait, Waits } from '../observe/waking';

/** A client that stood still until an overdue answer came was waiting for that, whatever its habit. */
function decisiveWait({ usual, overdue }: Waits, intervalMs: number): Wait | undefined {
  const heldUp = overdue !== undefined && overdue.earliestMs - overdue.overdueMs > intervalMs / 3;
  if (!heldUp) return usual;
  return usual && usual.endMs - usual.startMs >= overdue.endMs - overdue.startMs ? usual : overdue;
}

/** Divides a frame's interval between the compositor and the client, if the wait was seen. */
export function split({ record, waits }: Life): void {
  const { intervalMs = 0 } = record;
  const wait = decisiveWait(waits, intervalMs);
  if (!wait) return;
  // A log has an answer that looks overdue, but its stamp says that it was sent earlier: the wait's end is not known.
  if (wait.earliestMs > wait.startMs && wait.endMs > Math.max(wait.earliestMs, wait.overdueMs)) return;
  record.compositorWaitMs = Math.min(intervalMs, elapsed(wait.startMs, wait.endMs));
  record.clientTimeMs = elapsed(record.compositorWaitMs, intervalMs);
  record.wokenMs = thousandths(wait.endMs);
  record.wokenBy = wait.signal;
}
