import type { MessagePort } from 'node:worker_threads';
import { EPOLLIN } from '../../sys/abi';
import { SessionClock } from '../../sys/clock';
import { libc } from '../../sys/libc';
import { Board, Field, isDrawing, type Shared } from './board';
import { filesRead } from './proc';
import { Watch } from './watch';

/** Of files in /proc, for all clients together. A second's worth may be spent at once. */
const READS_PER_SECOND = 4000;
/** Samples that the main thread has not taken yet. Later ones are dropped. */
const MAX_WAITING = 4096;

export interface SamplerOptions extends Shared {
  /** The main thread writes to it when a client begins to draw, and at the end. */
  readonly wakeFd: number;
  readonly port: MessagePort;
  /** One counter of the samples in the port. */
  readonly waiting: Int32Array;
}

/** The sampler thread's loop. It sleeps in `poll` until the relay's timer fires, or a watch wants a turn. */
export function sample({ memory, timerFd, wakeFd, originMs, port, waiting }: SamplerOptions): void {
  const board = new Board(memory);
  const { now } = new SessionClock(originMs);
  const watches = new Map<Float64Array, Watch>();
  const scrap = new Uint8Array(8);
  let allowance = READS_PER_SECOND;
  while (!board.stopped) {
    const timeMs = now();
    allowance = Math.min(READS_PER_SECOND, allowance + ((timeMs - board.seenMs) * READS_PER_SECOND) / 1000);
    board.seenMs = timeMs;
    let ownMs = Infinity;
    let relaysMs = Infinity;
    for (const slot of board.slots) {
      let watch = watches.get(slot);
      if (watch && watch.client !== slot[Field.client]) watch = void watches.delete(slot);
      if (!isDrawing(slot)) continue;
      if (!watch) watches.set(slot, (watch = new Watch(slot, now)));
      const before = filesRead();
      const record = watch.turn(timeMs, allowance > 0);
      allowance -= filesRead() - before;
      // The descriptors of a connection that closed meanwhile may be another's by now.
      if (record && watch.client === slot[Field.client] && Atomics.load(waiting, 0) < MAX_WAITING) {
        Atomics.add(waiting, 0, 1);
        port.postMessage(record);
      }
      ownMs = Math.min(ownMs, watch.nextMs);
      relaysMs = Math.min(relaysMs, board.nextMs(slot));
    }
    // The timer holds one time only. Once that has passed, the next is ours to keep until the relay sets it again.
    const covered = board.armedMs > timeMs && board.armedMs <= relaysMs;
    const waitMs = Math.min(ownMs, covered ? Infinity : relaysMs) - now();
    const fds = Int32Array.of(timerFd, EPOLLIN, wakeFd, EPOLLIN);
    if (libc().poll(fds, 2, waitMs === Infinity ? -1 : Math.max(0, Math.ceil(waitMs))) <= 0) continue;
    for (const at of [0, 2]) if (fds[at + 1] !== EPOLLIN) libc().read(fds[at], scrap, scrap.length);
  }
}
