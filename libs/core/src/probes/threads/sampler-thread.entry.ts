/** The entry point of the sampler thread; bundled on its own as `sampler-thread.js`. */
import { workerData } from 'node:worker_threads';
import { sample, type SamplerOptions } from './sampler';

sample(workerData as SamplerOptions);
