import { EPOLLIN } from '../../sys/abi';
import { SessionClock } from '../../sys/clock';
import { libc } from '../../sys/libc';
import { askForTimeSlice } from '../../sys/time-slice';
import { isOff, type News } from '../probe-thread';
import { filesRead } from '../proc';
import { Queue } from '../queue';
import { Board, Field, isDrawing, type Shared } from './board';
import { Waits } from './waits';
import { Watch, type Order } from './watch';

/** Of files in /proc, for all clients together. A second's worth may be spent at once. */
const READS_PER_SECOND = 4000;
/** About one look. With it the sampler need not wait for the very thread that it is to look at. */
const TIME_SLICE_US = 500;

/** The sampler thread's loop. It sleeps in `poll` until the relay's timer fires, or a watch wants a turn. */
export function sample(shared: Shared): void {
  const board = new Board(shared.memory);
  const { now } = new SessionClock(shared.originMs);
  const [orders, news] = [new Queue<Order>(shared.orders), new Queue<News>(shared.news)];
  const watches = new Map<number, Watch>();
  const scrap = new Uint8Array(8);
  const waits = shared.profile ? new Waits((text) => news.push({ type: 'note', text }, true)) : undefined;
  let allowance = READS_PER_SECOND;
  askForTimeSlice(TIME_SLICE_US);
  while (!isOff(shared)) {
    for (const order of orders.take()) {
      const slot = order.ends && board.slotOf(order.client);
      if (slot && order.ends)
        watches.set(order.client, new Watch(order.client, order.ends, slot, now, waits));
      watches.get(order.client)?.obey(order);
    }
    const timeMs = now();
    allowance = Math.min(READS_PER_SECOND, allowance + ((timeMs - board.seenMs) * READS_PER_SECOND) / 1000);
    board.seenMs = timeMs;
    let ownMs = Infinity;
    let relaysMs = Infinity;
    for (const [client, watch] of watches) {
      const { slot } = watch;
      if (slot[Field.client] !== client || !isDrawing(slot)) {
        watches.delete(client);
        continue;
      }
      const before = filesRead();
      const record = watch.turn(timeMs, allowance > 0);
      // The descriptors of a connection that closed meanwhile may be another's by now.
      if (record && slot[Field.client] === client) news.push(record);
      allowance -= filesRead() - before;
      ownMs = Math.min(ownMs, watch.nextMs);
      relaysMs = Math.min(relaysMs, board.nextMs(slot));
    }
    // The timer holds one time only. Once that has passed, the next is ours to keep until the relay sets it again.
    const covered = board.armedMs > timeMs && board.armedMs <= relaysMs;
    const waitMs = Math.min(ownMs, covered ? Infinity : relaysMs) - now();
    const fds = Int32Array.of(shared.timerFd, EPOLLIN, shared.wakeFd, EPOLLIN);
    if (libc().poll(fds, 2, waitMs === Infinity ? -1 : Math.max(0, Math.ceil(waitMs))) <= 0) continue;
    for (const at of [0, 2]) if (fds[at + 1] !== EPOLLIN) libc().read(fds[at], scrap, scrap.length);
  }
}
