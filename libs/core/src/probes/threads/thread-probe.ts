import { join } from 'node:path';
import { MessageChannel, receiveMessageOnPort, Worker, type MessagePort } from 'node:worker_threads';
import type { Client, Model, ThreadsRecord } from '@wlhax/model';
import { CLOEXEC, NONBLOCK } from '../../sys/abi';
import { libc } from '../../sys/libc';
import { errnoText } from '../../user-error';
import type { Probe, ProbeHost } from '../probe';
import { Board, Field, MAX_SLOTS, type Shared } from './board';
import { CpuMeter } from './cpu-meter';
import { Family } from './family';
import { createTimer, processCpuMs } from './kernel';
import { countsOf, executableOf, procIsOurs, statusOf } from './proc';
import type { SamplerOptions } from './sampler';

/** A tool that shows one picture, as clipboard tools do, cannot stutter and is not worth a thread. */
const MIN_FRAMES = 2;

interface Followed {
  readonly slot: Float64Array;
  readonly meter: CpuMeter;
}

/** The probe's part on the main thread. It starts the sampler when the first client draws. */
export class ThreadProbe implements Probe {
  readonly shared: Shared;
  private readonly board = new Board();
  private readonly wakeFd: number;
  private readonly waiting = new Int32Array(new SharedArrayBuffer(4));
  /** The clients that have drawn; undefined for one that cannot be watched. */
  private readonly clients = new Map<Client, Followed | undefined>();
  private readonly noted = new Set<string>();
  private readings: ThreadsRecord[] = [];
  /** Samples have been taken since the last review. */
  private sampled = false;
  private sampler: { readonly port: MessagePort; readonly ended: Promise<unknown> } | undefined;
  private failure: Error | undefined;

  constructor(private readonly host: ProbeHost) {
    const timerFd = createTimer();
    this.wakeFd = timerFd < 0 ? timerFd : libc().eventfd(0, NONBLOCK | CLOEXEC);
    if (this.wakeFd < 0) {
      const error = new Error(errnoText(libc().errno()));
      libc().close(timerFd);
      throw error;
    }
    this.shared = { memory: this.board.memory, timerFd, originMs: host.clock.originMs };
  }

  take(): readonly ThreadsRecord[] {
    if (this.failure) throw this.failure;
    const { readings: records, sampler } = this;
    this.readings = [];
    for (let got; (got = sampler && receiveMessageOnPort(sampler.port)); Atomics.sub(this.waiting, 0, 1))
      records.push(got.message as ThreadsRecord);
    this.sampled ||= records.length > 0;
    return records;
  }

  review(model: Model): void {
    const { clients } = this;
    for (const client of model.open.values())
      if (client.frames >= MIN_FRAMES && !clients.has(client)) clients.set(client, this.follow(client));
    for (const [client, followed] of clients) {
      if (client.endedMs !== undefined) clients.delete(client);
      if (followed?.slot[Field.client] !== client.id) continue;
      const { slot, meter } = followed;
      // Its frames are no longer counted, nor judged.
      if (!client.complete) slot[Field.drawing] = 0;
      else {
        if (this.sampled) slot[Field.settledMs] = model.timing.threads.settledMs(client) ?? 0;
        const reading = meter.read(this.host.clock.now(), client.frames);
        if (reading) this.readings.push(reading);
      }
    }
    this.sampled = false;
  }

  async stop(): Promise<void> {
    process.off('exit', this.endSampler);
    this.endSampler();
    const last = this.failure ? [] : [...this.take()];
    await this.sampler?.ended;
    this.sampler?.port.close();
    this.sampler = undefined;
    this.readings = last;
    for (const fd of [this.shared.timerFd, this.wakeFd]) libc().close(fd);
  }

  private follow(client: Client): Followed | undefined {
    const slot = this.board.slots.find((one) => one[Field.client] === client.id);
    if (!slot) {
      if (this.board.slots.every((one) => one[Field.client] !== 0))
        this.noteOnce(`Only ${MAX_SLOTS} connections get a cause for their stutters.`);
      return undefined;
    }
    if (!procIsOurs() || !countsOf(process.pid, process.pid)) {
      this.noteOnce("Stutters get no cause: /proc does not show the scheduler's figures for our processes.");
      return undefined;
    }
    const timeMs = this.host.clock.now();
    const family = (whose: string, pid: number, descends: boolean): Family | undefined => {
      this.checkAccess(whose, pid);
      return pid === 0 ? undefined : new Family(pid, timeMs - slot[Field.openedMs], descends);
    };
    const app = family('an app', slot[Field.appPid], true);
    const compositor = family('the compositor', slot[Field.compositorPid], false);
    slot[Field.settledMs] = 0;
    slot[Field.drawing] = client.id;
    this.sampler ??= this.startSampler();
    this.wakeSampler();
    return { slot, meter: new CpuMeter(client.id, app, compositor, timeMs, client.frames) };
  }

  private checkAccess(whose: string, pid: number): void {
    const unknown = (why: string): void =>
      this.noteOnce(
        `The threads of ${whose} cannot be seen (${why}), so its stutters have the cause unknown.`,
      );
    if (pid === 0) return unknown('it is in another pid namespace');
    // Its CPU clock can be read even where /proc hides it. Otherwise it has just ended.
    if (!statusOf(pid)) return processCpuMs(pid) === undefined ? undefined : unknown('/proc hides it');
    if (executableOf(pid) === undefined && (statusOf(pid)?.state ?? 'Z') !== 'Z') {
      this.noteOnce(
        `Linux does not tell what ${whose} waits in (it is not dumpable, or another user's), so a stutter for which it slept may have the cause unknown.`,
      );
    }
  }

  private noteOnce(text: string): void {
    if (!this.noted.has(text)) this.host.note(text);
    this.noted.add(text);
  }

  private startSampler(): ThreadProbe['sampler'] {
    const { port1: port, port2 } = new MessageChannel();
    const workerData: SamplerOptions = {
      ...this.shared,
      wakeFd: this.wakeFd,
      port: port2,
      waiting: this.waiting,
    };
    // Piping the worker's output would make Node change the flags of ours, which the app shares.
    const worker = new Worker(join(__dirname, 'sampler-thread.js'), {
      workerData,
      transferList: [port2],
      stdout: true,
      stderr: true,
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 2 },
    });
    worker.on('error', (error: Error) => (this.failure = error));
    // A thread that is inside `poll` would keep the process from ending.
    process.once('exit', this.endSampler);
    return { port, ended: new Promise((resolve) => worker.once('exit', resolve)) };
  }

  private readonly endSampler = (): void => {
    this.board.stop();
    this.wakeSampler();
  };

  private wakeSampler(): void {
    libc().write(this.wakeFd, BigUint64Array.of(1n), 8);
  }
}
