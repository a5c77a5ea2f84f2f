/** The entry point of the fence thread; bundled on its own as `fence-thread.js`. */
import { workerData } from 'node:worker_threads';
import { serve } from '../probe-thread';
import { FenceLoop } from './fence-loop';
import type { Shared } from './shared';

serve(workerData as Shared, () => new FenceLoop(workerData as Shared).run());
