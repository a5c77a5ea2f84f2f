/** The entry point of the sampler thread; bundled on its own as `sampler-thread.js`. */
import { workerData } from 'node:worker_threads';
import { runWorker } from '../probe-thread';
import type { SamplerShared } from './shared-state';
import { runSampler } from './sampler';

runWorker(workerData as SamplerShared, () => runSampler(workerData as SamplerShared));
