/** The entry point of the fence thread; bundled on its own as `fence-thread.js`. */
import { workerData } from 'node:worker_threads';
import { FenceLoop } from './fence-loop';
import { Word, type Shared } from './shared';

const shared = workerData as Shared;

Atomics.store(shared.words, Word.running, 1);
try {
  new FenceLoop(shared).run();
} finally {
  Atomics.store(shared.words, Word.running, 0);
  Atomics.notify(shared.words, Word.running);
}
