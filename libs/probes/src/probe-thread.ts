import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { ProbeRecord } from '@wlhax/model';
import { CLOEXEC, NONBLOCK } from '../sys/abi';
import { libc } from '../sys/libc';
import { errnoText } from '../user-error';
import { Queue, queueMemory } from './queue';

const OFF = 0;
const RUNNING = 1;
const EXIT_WAIT_MS = 1000;
const ONE = BigUint64Array.of(1n);

/** What joins a probe's thread to the others. */
export interface Line {
  readonly originMs: number;
  /** Wakes the probe's thread. */
  readonly wakeFd: number;
  readonly state: Int32Array;
  /** Queues: from the main thread, and of `News` for it. */
  readonly orders: SharedArrayBuffer;
  readonly news: SharedArrayBuffer;
}

export type News = ProbeRecord | { readonly type: 'note'; readonly text: string };

export const isOff = ({ state }: Line): boolean => Atomics.load(state, OFF) !== 0;

export function wakeThread({ wakeFd }: Line): void {
  libc().write(wakeFd, ONE, ONE.byteLength);
}

/** In the thread. The loop must return once the line is off. */
export function serve({ state }: Line, loop: () => void): void {
  Atomics.store(state, RUNNING, 1);
  try {
    loop();
  } finally {
    Atomics.store(state, RUNNING, 0);
    Atomics.notify(state, RUNNING);
  }
}

/** The main thread's end of a probe's thread. */
export class ProbeThread<Order> {
  readonly line: Line;
  readonly orders: Queue<Order>;
  readonly news: Queue<News>;
  private ended: Promise<unknown> | undefined;

  constructor(
    private readonly name: string,
    originMs: number,
    private readonly failed: (error: unknown) => void,
  ) {
    const wakeFd = libc().eventfd(0, NONBLOCK | CLOEXEC);
    if (wakeFd < 0) throw new Error(errnoText(libc().errno()));
    const state = new Int32Array(new SharedArrayBuffer(8));
    this.line = { originMs, wakeFd, state, orders: queueMemory(), news: queueMemory() };
    this.orders = new Queue(this.line.orders);
    this.news = new Queue(this.line.news);
  }

  /** Does nothing the second time. */
  start(workerData: Line): void {
    if (this.ended || isOff(this.line)) return;
    // A thread that is inside a system call would keep the process from ending.
    process.once('exit', this.onExit);
    this.ended = new Promise((resolve, reject) => {
      // Piping the worker's output would make Node change the flags of ours, which the app shares.
      const quiet = { stdout: true, stderr: true, execArgv: [] };
      const options = { ...quiet, workerData, resourceLimits: { maxYoungGenerationSizeMb: 2 } };
      new Worker(join(__dirname, `${this.name}.js`), options).on('error', reject).once('exit', resolve);
    }).catch(this.failed);
  }

  async stop(): Promise<void> {
    this.switchOff();
    await this.ended;
    process.off('exit', this.onExit);
  }

  /** Only once the relay, which may wake the thread, has ended. */
  close(): void {
    libc().close(this.line.wakeFd);
  }

  private switchOff(): void {
    Atomics.store(this.line.state, OFF, 1);
    wakeThread(this.line);
  }

  private readonly onExit = (): void => {
    this.switchOff();
    Atomics.wait(this.line.state, RUNNING, 1, EXIT_WAIT_MS);
  };
}
