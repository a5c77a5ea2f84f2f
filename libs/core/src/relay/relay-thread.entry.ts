/** The entry point of the relay thread; bundled on its own as `relay-thread.js`. */
import { parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import type { RelayCommand, RelayOptions } from './commands';
import { Relay } from './relay';
import { Ring } from './ring';

const options = workerData as RelayOptions;
const port = parentPort;
if (!port) throw new Error('the relay runs only as a worker thread');

try {
  new Relay(options, {
    receive: () => receiveMessageOnPort(port)?.message as RelayCommand | undefined,
    wake: () => port.postMessage(0),
  }).run();
} finally {
  new Ring(options.memory).markStopped();
}
