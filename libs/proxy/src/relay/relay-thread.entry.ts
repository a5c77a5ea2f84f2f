/** The entry point of the relay thread; bundled on its own as `relay-thread.js`. */
import { parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { askForTimeSlice } from '@wlhax/sys';
import type { RelayCommand, RelayOptions } from './commands';
import { Relay } from './relay';
import { Ring } from './ring';

/**
 * Enough for one iteration and its poll, and shorter than any default, so that a message does not wait behind a busy
 * thread.
 */
const TIME_SLICE_US = 300;

const options = workerData as RelayOptions;
const port = parentPort;
if (!port) throw new Error('the relay runs only as a worker thread');

try {
  askForTimeSlice(TIME_SLICE_US);
  new Relay(options, {
    receive: () => receiveMessageOnPort(port)?.message as RelayCommand | undefined,
    wake: () => port.postMessage(0),
  }).run();
} finally {
  new Ring(options.memory).markStopped();
}
