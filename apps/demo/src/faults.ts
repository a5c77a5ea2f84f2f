/** A way to make a frame late for each cause that an app can produce without a GPU. */
import { spawn, spawnSync } from 'node:child_process';
import { closeSync, constants, openSync, unlinkSync, writeSync } from 'node:fs';
import koffi from 'koffi';
import { UserError } from '@wlhax/sys';

/** With five busy processes on its core, the demo gets a sixth of it. */
const HOGS = 5;
/** Spins while the demo has the given descriptor open, so it cannot outlive the demo. */
const HOG = 'while read fd; do while [ -e /proc/$PPID/fd/$fd ]; do :; done; done';
const CPU_SET_BYTES = 128;
/** Unlike /tmp, it is on a disk. */
const DISK_FOLDER = '/var/tmp';
const BLOCK_BYTES = 256 * 1024;

type Fault = (durationMs: number) => void;

export function sleep(durationMs: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, durationMs);
}

function repeat(durationMs: number, step: () => unknown): void {
  for (const endMs = performance.now() + durationMs; performance.now() < endMs;) step();
}

function spin(durationMs: number): void {
  repeat(durationMs, () => undefined);
}

/** Keeps this thread, and what it starts, on the core that it has now. */
function stayOnOneCore(): void {
  const library = koffi.load(null);
  const core = library.func('int sched_getcpu()')() as number;
  const cores = new Uint8Array(CPU_SET_BYTES);
  cores[core >> 3] = 1 << (core & 7);
  if (library.func('int sched_setaffinity(int, size_t, void *)')(0, cores.length, cores) !== 0)
    throw new UserError('the fault "starved" needs to choose its core, and may not.');
}

function starved(): Fault {
  stayOnOneCore();
  const hogs = Array.from({ length: HOGS }, () =>
    spawn('sh', ['-c', HOG], { stdio: ['pipe', 'ignore', 'ignore'] }),
  );
  for (const hog of hogs) hog.unref();
  return (durationMs) => {
    const fd = openSync('/dev/null', 'r');
    for (const { stdin } of hogs) stdin.write(`${fd}\n`);
    spin(durationMs);
    closeSync(fd);
  };
}

function io(): Fault {
  const path = `${DISK_FOLDER}/wlhax-demo-${process.pid}`;
  const block = Buffer.alloc(BLOCK_BYTES, 1);
  let fd: number;
  try {
    fd = openSync(path, constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL | constants.O_SYNC, 0o600);
  } catch (error) {
    throw new UserError(`the fault "io" needs a file in ${DISK_FOLDER}: ${(error as Error).message}`);
  }
  unlinkSync(path);
  return (durationMs) => repeat(durationMs, () => writeSync(fd, block, 0, block.length, 0));
}

function stop(durationMs: number): void {
  spawnSync('sh', ['-c', `kill -STOP $PPID; sleep ${durationMs / 1000}; kill -CONT $PPID`]);
}

/** Keyed by the cause that wlhax reports. Each function prepares its fault and returns it. */
export const FAULTS: Readonly<Record<string, () => Fault>> = {
  cpu: () => spin,
  starved,
  blocked: () => sleep,
  io,
  stopped: () => stop,
};
