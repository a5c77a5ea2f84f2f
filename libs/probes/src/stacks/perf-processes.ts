import { spawn, type ChildProcess } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { parsePerfSample, type PerfSample } from './call-stacks';
import { FLUSH, PerfStream, type RawSample } from './perf-stream';

/** In a thread's CPU time. Not a whole millisecond, so that samples do not alias with timers. */
export const SAMPLE_EVERY_MS = 1.003;

const MAX_KEPT_BYTES = 32 * 1024 * 1024;
const KEEP_MS = 10_000;
const MAX_KEPT_EXITS = 4096;
/** A span with more samples is thinned out evenly to this many. */
const MAX_SAMPLES_PER_SPAN = 200;
/** More than this waits for `perf script` only if that has hung. */
const MAX_UNSENT_BYTES = 64 * 1024 * 1024;
const MAX_STDERR_LENGTH = 2000;
const EXIT_WAIT_MS = 1000;

const RECORD = [
  ...['record', '--output=-', '--event=cpu-clock:u', `--count=${Math.round(SAMPLE_EVERY_MS * 1e6)}`],
  // Distributions build without frame pointers, so the top of the stack is copied and unwound later.
  ...['--call-graph=dwarf,8192', '--clockid=CLOCK_MONOTONIC', '--control=fd:3,4'],
  // perf asks for kernel frames too, even with `:u`, and newer kernels refuse that to an ordinary user.
  '--user-callchains',
  ...['--no-buildid', '--no-buildid-cache', '--no-bpf-event'],
];
/** `stdbuf`, because `perf script` does not flush its output to a pipe. */
const NAME = 'stdbuf -oL perf script --input=- --no-inline --fields=tid,ip,sym,dso';
/**
 * perf must outlive its reader to remove its copy of the vDSO from /tmp. It would enter a Flatpak sandbox to read the
 * files there, which only root may do, so it gets a folder of links to them.
 */
const SCRIPT = `trap "" PIPE
[ -e "/proc/$1/root/.flatpak-info" ] && links=$(mktemp -d) || exec ${NAME}
ln -s "/proc/$1/root/app" "/proc/$1/root/usr" /tmp "$links"
${NAME} --symfs="$links"
rm -r "$links"`;

export interface SpanStacks {
  readonly samples: readonly PerfSample[];
  /** The CPU time that each sample represents. */
  readonly sampleMs: number;
}

/**
 * `perf record`, and the `perf script` that resolves its samples. The samples are buffered here between the two, so
 * that only the requested ones are unwound, and none is written to a file. Both processes exit when their input closes,
 * even if wlhax is killed: perf records for as long as its `cat` runs.
 */
export class PerfProcesses {
  /** Settles with perf's error output. A missing perf gives `ENOENT`. */
  readonly ended: Promise<string>;
  private readonly record: ChildProcess;
  private readonly script: ChildProcess;
  private readonly samples: RawSample[] = [];
  private readonly exits: Buffer[] = [];
  private keptBytes = 0;
  /** Earlier samples have been dropped. */
  private keptFromMs = -Infinity;
  private stderr = '';
  private finished = false;
  private printed = '';
  private readonly resolved: PerfSample[] = [];
  private acknowledged = 0;
  private onProgress: () => void = () => undefined;

  constructor(pids: readonly number[], bufferPages: number, wanted: (pid: number) => boolean) {
    // Ignore the user's configuration, download nothing, and stay out of reach of the terminal's Ctrl-C.
    const options = {
      env: { ...process.env, PERF_CONFIG: '/dev/null', DEBUGINFOD_URLS: '', LC_ALL: 'C' },
      detached: true,
    };
    const target = [`--mmap-pages=${bufferPages}`, `--pid=${pids.join(',')}`, '--', 'cat'];
    this.record = spawn('perf', [...RECORD, ...target], { ...options, stdio: Array(5).fill('pipe') });
    this.script = spawn('/bin/sh', ['-c', SCRIPT, 'sh', `${pids[0]}`], options);
    this.ended = Promise.all([this.watch(this.record), this.watch(this.script)]).then(() => this.stderr);
    const stream = new PerfStream({
      sample: (sample) => wanted(sample.pid) && this.keep(sample),
      exit: (bytes) => this.exits.push(bytes) > MAX_KEPT_EXITS && this.send(this.exits.shift() as Buffer),
      other: (bytes) => this.send(bytes),
    });
    this.record.stdout?.on('data', (chunk: Buffer) => {
      try {
        stream.write(chunk);
      } catch {
        this.giveUp('Its output could not be read.');
      }
    });
    (this.record.stdio?.[4] as Readable | undefined)?.on('data', (chunk: Buffer) => {
      this.acknowledged += chunk.toString().split('\n').length - 1;
      this.onProgress();
    });
    this.script.stdout?.setEncoding('utf8').on('data', (text: string) => {
      const paragraphs = (this.printed + text).split('\n\n');
      this.printed = paragraphs.pop() as string;
      this.resolved.push(...paragraphs.map(parsePerfSample));
      this.onProgress();
    });
  }

  /** Settles once every sample up to now has arrived; false if perf has ended. Calls must not overlap. */
  async caughtUp(): Promise<boolean> {
    // perf answers a ping before it empties its buffers, so a second ping is needed to know that it has.
    for (let round = 0; round < 2; round++) {
      const wanted = this.acknowledged + 1;
      if (!this.finished) (this.record.stdio?.[3] as Writable | undefined)?.write('ping\n');
      if (!(await this.until(() => this.acknowledged >= wanted))) return false;
    }
    await nextTurn();
    return true;
  }

  /** The times are on CLOCK_MONOTONIC. Calls must not overlap. */
  async stacksBetween(fromMs: number, toMs: number): Promise<SpanStacks | undefined> {
    if (!(await this.caughtUp()) || toMs <= this.keptFromMs) return undefined;
    const all = this.samples.filter(({ timeMs }) => timeMs >= fromMs && timeMs < toMs);
    const count = Math.min(all.length, MAX_SAMPLES_PER_SPAN);
    if (count === 0) return { samples: [], sampleMs: SAMPLE_EVERY_MS };
    // If the start of a long hang has been dropped, the remaining samples are scaled up to represent all of it.
    const scale = (toMs - fromMs) / (toMs - Math.max(fromMs, this.keptFromMs));
    for (let index = 0; index < count; index++)
      this.send(all[Math.floor((index * all.length) / count)].bytes);
    this.send(FLUSH);
    if (!(await this.until(() => this.resolved.length >= count))) return undefined;
    return { samples: this.resolved.splice(0), sampleMs: (SAMPLE_EVERY_MS * scale * all.length) / count };
  }

  async stop(): Promise<void> {
    this.end();
    await this.ended;
  }

  private watch(child: ChildProcess): Promise<void> {
    // A write to a perf that has exited fails, and `ended` reports why.
    for (const stream of child.stdio ?? []) stream?.on('error', () => undefined);
    child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      if (!this.finished || child === this.record)
        this.stderr = (this.stderr + text).slice(0, MAX_STDERR_LENGTH);
    });
    return new Promise((resolve) => {
      child.once('exit', () => this.end()).once('close', () => resolve());
      child.on('error', (error: NodeJS.ErrnoException) => {
        this.giveUp(error.code ?? error.message);
        resolve();
      });
    });
  }

  private giveUp(stderr: string): void {
    if (!this.finished) this.stderr = stderr;
    this.end();
  }

  private end(): void {
    if (this.finished) return;
    this.finished = true;
    this.samples.length = 0;
    const both = [this.record, this.script];
    for (const child of both) child.stdin?.end();
    setTimeout(() => both.forEach((child) => child.kill('SIGKILL')), EXIT_WAIT_MS).unref();
    this.onProgress();
  }

  private async until(done: () => boolean): Promise<boolean> {
    while (!this.finished && !done()) await new Promise<void>((resolve) => (this.onProgress = resolve));
    return !this.finished;
  }

  private keep(sample: RawSample): void {
    const { samples } = this;
    if (this.finished) return;
    samples.push(sample);
    this.keptBytes += sample.bytes.length;
    while (this.keptBytes > MAX_KEPT_BYTES || samples[0].timeMs < sample.timeMs - KEEP_MS) {
      const { bytes, timeMs } = samples.shift() as RawSample;
      this.keptBytes -= bytes.length;
      this.keptFromMs = Math.max(this.keptFromMs, timeMs);
    }
  }

  private send(bytes: Buffer): void {
    const { stdin } = this.script;
    if (this.finished || !stdin) return;
    stdin.write(bytes);
    if (stdin.writableLength > MAX_UNSENT_BYTES) this.giveUp('perf script does not keep up.');
  }
}
