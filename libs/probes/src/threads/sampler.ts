import { askForTimeSlice, filesRead, libc, SessionClock } from '@wlhax/sys';
import { EPOLLIN } from '@wlhax/sys/abi';
import { isOff, type WorkerEvent } from '../probe-thread';
import { SharedQueue } from '../shared-queue';
import { ConnectionSampler, type WorkerCommand } from './connection-sampler';
import { SharedState, Field, isDrawing, type SamplerShared } from './shared-state';
import { BlockedStacks } from './waits/blocked-stacks';

/** Reads of /proc files, for all clients together. A second's worth may be spent at once. */
const READS_PER_SECOND = 4000;
/** About the time of one sample. With this slice, the sampler does not wait for the very thread that it must sample. */
const TIME_SLICE_US = 500;

/**
 * The sampler thread's loop. It sleeps in `poll` until the relay's timer fires, or a connection's next sample is due.
 */
export function runSampler(shared: SamplerShared): void {
  const state = new SharedState(shared.memory);
  const { now } = new SessionClock(shared.originMs);
  const [commands, events] = [
    new SharedQueue<WorkerCommand>(shared.commands),
    new SharedQueue<WorkerEvent>(shared.events),
  ];
  const samplers = new Map<number, ConnectionSampler>();
  const scratch = new Uint8Array(8);
  const waits = shared.profile
    ? new BlockedStacks((text) => events.push({ type: 'note', text }, true))
    : undefined;
  let readBudget = READS_PER_SECOND;
  askForTimeSlice(TIME_SLICE_US);
  while (!isOff(shared)) {
    for (const command of commands.take()) {
      const slot = command.ends && state.slotOf(command.client);
      if (slot && command.ends)
        samplers.set(command.client, new ConnectionSampler(command.client, command.ends, slot, now, waits));
      samplers.get(command.client)?.handleCommand(command);
    }
    const timeMs = now();
    readBudget = Math.min(READS_PER_SECOND, readBudget + ((timeMs - state.seenMs) * READS_PER_SECOND) / 1000);
    state.seenMs = timeMs;
    let ownMs = Infinity;
    let relaysMs = Infinity;
    for (const [client, sampler] of samplers) {
      const { slot } = sampler;
      if (slot[Field.client] !== client || !isDrawing(slot)) {
        samplers.delete(client);
        continue;
      }
      const before = filesRead();
      const record = sampler.step(timeMs, readBudget > 0);
      // If the connection closed meanwhile, its descriptors may now belong to another.
      if (record && slot[Field.client] === client) events.push(record);
      readBudget -= filesRead() - before;
      ownMs = Math.min(ownMs, sampler.nextMs);
      relaysMs = Math.min(relaysMs, state.nextMs(slot));
    }
    // The timer holds only one time. After that has passed, this thread must wake itself until the relay sets it again.
    const covered = state.armedMs > timeMs && state.armedMs <= relaysMs;
    const waitMs = Math.min(ownMs, covered ? Infinity : relaysMs) - now();
    const fds = Int32Array.of(shared.timerFd, EPOLLIN, shared.wakeFd, EPOLLIN);
    if (libc().poll(fds, 2, waitMs === Infinity ? -1 : Math.max(0, Math.ceil(waitMs))) <= 0) continue;
    for (const at of [0, 2]) if (fds[at + 1] !== EPOLLIN) libc().read(fds[at], scratch, scratch.length);
  }
}
