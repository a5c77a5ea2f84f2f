/** The entry point of the sampler thread; bundled on its own as `sampler-thread.js`. */
import { workerData } from 'node:worker_threads';
import { serve } from '../probe-thread';
import type { Shared } from './board';
import { sample } from './sampler';

serve(workerData as Shared, () => sample(workerData as Shared));
