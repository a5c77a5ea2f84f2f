/** The entry point of the fence thread; bundled on its own as `fence-thread.js`. */
import { workerData } from 'node:worker_threads';
import { runWorker } from '../probe-thread';
import { FenceLoop } from './fence-loop';
import type { FenceShared } from './shared';

runWorker(workerData as FenceShared, () => new FenceLoop(workerData as FenceShared).run());
