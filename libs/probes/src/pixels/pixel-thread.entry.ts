/** The entry point of the pixel thread; bundled on its own as `pixel-thread.js`. */
import { parentPort, workerData } from 'node:worker_threads';
import { runWorker } from '../probe-thread';
import { PixelLoop } from './pixel-loop';
import type { PixelMessage, PixelShared } from './shared';

function post(message: PixelMessage): void {
  parentPort?.postMessage(message, typeof message.image === 'object' ? [message.image.rgba] : []);
}

runWorker(workerData as PixelShared, () => new PixelLoop(workerData as PixelShared, post).run());
