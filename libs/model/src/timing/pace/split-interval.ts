import { elapsed, thousandths } from '../../units';
import type { FrameTimeline } from '../observe/frame-timeline';
import type { CompositorWait, Waits } from '../observe/wait-tracker';

/** A client that made no frame until an overdue reply arrived was waiting for it, whatever it usually waits for. */
function decisiveWait({ usual, overdue }: Waits, intervalMs: number): CompositorWait | undefined {
  const delayed = overdue !== undefined && overdue.earliestMs - overdue.overdueMs > intervalMs / 3;
  if (!delayed) return usual;
  return usual && usual.endMs - usual.startMs >= overdue.endMs - overdue.startMs ? usual : overdue;
}

/** Divides a frame's interval between the compositor and the client, if the wait was seen. */
export function splitInterval({ record, waits }: FrameTimeline): void {
  const { intervalMs = 0 } = record;
  const wait = decisiveWait(waits, intervalMs);
  if (!wait) return;
  // In a log, a reply looks overdue but its timestamp says that it was sent earlier. The end of the wait is then
  // unknown.
  if (wait.earliestMs > wait.startMs && wait.endMs > Math.max(wait.earliestMs, wait.overdueMs)) return;
  record.compositorWaitMs = Math.min(intervalMs, elapsed(wait.startMs, wait.endMs));
  record.clientTimeMs = elapsed(record.compositorWaitMs, intervalMs);
  record.wokenMs = thousandths(wait.endMs);
  record.wokenBy = wait.kind;
}
