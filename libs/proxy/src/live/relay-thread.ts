import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { libc } from '@wlhax/sys';
import { CLOEXEC, NONBLOCK } from '@wlhax/sys/abi';
import type { RelayCommand, RelayOptions } from '../relay/commands';

/** The main thread's handle on the relay thread. */
export class RelayThread {
  /** Settles when the thread is in its loop, or has failed. */
  readonly started: Promise<void>;
  /** Settles when the thread has ended, with its error if it had one. */
  readonly ended: Promise<Error | undefined>;
  private readonly wakeFd = libc().eventfd(0, NONBLOCK | CLOEXEC);
  private readonly worker: Worker;
  private running = true;

  /** @param wake Called when the ring needs draining. */
  constructor(options: Omit<RelayOptions, 'wakeFd'>, wake: () => void) {
    // Piping the worker's output would make Node change the flags of ours, which the app shares.
    const worker = (this.worker = new Worker(join(__dirname, 'relay-thread.js'), {
      workerData: { ...options, wakeFd: this.wakeFd },
      stdout: true,
      stderr: true,
      execArgv: [],
      // The relay keeps little memory alive. With the default size, connection churn makes it hold tens of MiB.
      resourceLimits: { maxYoungGenerationSizeMb: 2 },
    }));
    // A worker cannot exit while its output waits to be read.
    for (const output of [worker.stdout, worker.stderr]) output.resume();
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
