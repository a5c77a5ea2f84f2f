import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { RelayCommand, RelayOptions } from '../relay/commands';
import { CLOEXEC, NONBLOCK } from '../sys/abi';
import { libc } from '../sys/libc';

/** The main thread's hold on the relay. */
export class RelayThread {
  /** It is in its loop, or has failed. */
  readonly started: Promise<void>;
  /** With its error, if it had one. */
  readonly ended: Promise<Error | undefined>;
  private readonly wakeFd = libc().eventfd(0, NONBLOCK | CLOEXEC);
  private readonly worker: Worker;
  private running = true;

  /** @param wake The ring wants draining. */
  constructor(options: Omit<RelayOptions, 'wakeFd'>, wake: () => void) {
    // Piping the worker's output would make Node change the flags of ours, which the app shares.
    const worker = (this.worker = new Worker(join(__dirname, 'relay-thread.js'), {
      workerData: { ...options, wakeFd: this.wakeFd },
      stdout: true,
      stderr: true,
      execArgv: [],
      // It keeps little. With the default, connections that come and go make it hold tens of MiB.
      resourceLimits: { maxYoungGenerationSizeMb: 2 },
    }));
    worker.on('message', wake);
    this.started = new Promise((resolve) => worker.once('message', resolve).once('exit', () => resolve()));
    this.ended = new Promise((resolve) => {
      let failure: Error | undefined;
      worker.on('error', (error: Error) => (failure = error));
      worker.once('exit', () => {
        this.running = false;
        libc().close(this.wakeFd);
        resolve(failure);
      });
    });
  }

  /** Returns false if the thread has ended. */
  send(command: RelayCommand): boolean {
    if (!this.running) return false;
    this.worker.postMessage(command);
    libc().write(this.wakeFd, BigUint64Array.of(1n), 8);
    return true;
  }
}
