import type { SinkContext } from '@wlhax/core';
import { abi } from '@wlhax/sys';

/** Returns the Unix time of the session's start. A paced replay is exported as happening now, whenever it was recorded. */
export function unixOrigin({ source: { info }, model }: SinkContext): () => number {
  const nowMs = Date.now();
  return () => (info.paced ? nowMs : (model.timing.clocks[abi.CLOCK_REALTIME] ?? info.startedAtMs ?? nowMs));
}
