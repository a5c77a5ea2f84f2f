import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { SessionRecord } from '@wlhax/core';
import type { ProbeRecord } from '@wlhax/model';
import { errnoText, libc } from '@wlhax/sys';
import { CLOEXEC, NONBLOCK } from '@wlhax/sys/abi';
import { SharedQueue, queueMemory } from './shared-queue';

const OFF = 0;
const RUNNING = 1;
const EXIT_WAIT_MS = 1000;
const ONE = BigUint64Array.of(1n);

/** The shared memory and descriptor that connect a probe's thread to the others. */
export interface WorkerChannel {
  readonly originMs: number;
  /** Wakes the probe's thread. */
  readonly wakeFd: number;
  readonly state: Int32Array;
  /** Queues: commands from the main thread, and `WorkerEvent`s for it. */
  readonly commands: SharedArrayBuffer;
  readonly events: SharedArrayBuffer;
}

export type ProbeOutput = ProbeRecord | Extract<SessionRecord, { type: 'pixels' | 'picture' }>;

export type WorkerEvent = ProbeOutput | { readonly type: 'note'; readonly text: string };

export const isOff = ({ state }: WorkerChannel): boolean => Atomics.load(state, OFF) !== 0;

export function wakeThread({ wakeFd }: WorkerChannel): void {
  libc().write(wakeFd, ONE, ONE.byteLength);
}

/** Call in the probe's thread. The loop must return once `isOff` is true. */
export function runWorker({ state }: WorkerChannel, loop: () => void): void {
  Atomics.store(state, RUNNING, 1);
  try {
    loop();
  } finally {
    Atomics.store(state, RUNNING, 0);
    Atomics.notify(state, RUNNING);
  }
}

/** The main thread's handle on a probe's thread. */
export class ProbeThread<Command> {
  readonly channel: WorkerChannel;
  readonly commands: SharedQueue<Command>;
  readonly events: SharedQueue<WorkerEvent>;
  private ended: Promise<unknown> | undefined;

  constructor(
    private readonly name: string,
    originMs: number,
    private readonly failed: (error: unknown) => void,
  ) {
    const wakeFd = libc().eventfd(0, NONBLOCK | CLOEXEC);
    if (wakeFd < 0) throw new Error(errnoText(libc().errno()));
    const state = new Int32Array(new SharedArrayBuffer(8));
    this.channel = { originMs, wakeFd, state, commands: queueMemory(), events: queueMemory() };
    this.commands = new SharedQueue(this.channel.commands);
    this.events = new SharedQueue(this.channel.events);
  }

  /** Does nothing the second time. */
  start(workerData: WorkerChannel, onMessage?: (message: unknown) => void): void {
    if (this.ended || isOff(this.channel)) return;
    // A thread that is inside a system call would keep the process from ending.
    process.once('exit', this.onExit);
    this.ended = new Promise((resolve, reject) => {
      // Piping the worker's output would make Node change the flags of ours, which the app shares.
      const quiet = { stdout: true, stderr: true, execArgv: [] };
      const options = { ...quiet, workerData, resourceLimits: { maxYoungGenerationSizeMb: 2 } };
      const worker = new Worker(join(__dirname, `${this.name}.js`), options);
      // A worker cannot exit while its output waits to be read.
      for (const output of [worker.stdout, worker.stderr]) output.resume();
      worker.on('error', reject).once('exit', resolve);
      if (onMessage) worker.on('message', onMessage);
    }).catch(this.failed);
  }

  async stop(): Promise<void> {
    this.switchOff();
    await this.ended;
    process.off('exit', this.onExit);
  }

  /** Call only after the relay has ended, since the relay may wake the thread. */
  close(): void {
    libc().close(this.channel.wakeFd);
  }

  private switchOff(): void {
    Atomics.store(this.channel.state, OFF, 1);
    wakeThread(this.channel);
  }

  private readonly onExit = (): void => {
    this.switchOff();
    Atomics.wait(this.channel.state, RUNNING, 1, EXIT_WAIT_MS);
  };
}
