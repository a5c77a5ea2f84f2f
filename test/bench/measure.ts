import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { libc } from '@wlhax/sys';
import { sleep, start, tempDir, until } from '../harness/resources';

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Runs the cases in turn, round after round, and returns each one's results. */
export async function inTurn(rounds, cases) {
  const results = Object.fromEntries(Object.keys(cases).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++)
    for (const name of Object.keys(cases)) results[name].push(await cases[name]());
  return results;
}

/** The median of the ratios within each round, so that drift between rounds cancels. */
export const pairedRatio = (values, baseline) =>
  median(values.map((value, index) => value / baseline[index]));

/** Of all its threads, also those that have ended. */
export function cpuSeconds(pid) {
  // The id of a process's CPU clock, as `clock_getcpuclockid` makes it.
  const time = new BigInt64Array(2);
  if (libc().clock_gettime((~pid << 3) | 2, time) !== 0) throw new Error(`process ${pid} has ended`);
  return Number(time[0]) + Number(time[1]) / 1e9;
}

export async function cpuPercent(pid, durationMs) {
  const before = cpuSeconds(pid);
  await sleep(durationMs);
  return ((cpuSeconds(pid) - before) / (durationMs / 1000)) * 100;
}

export const peakMiB = (pid) =>
  parseInt(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;

export function compiled(name, dir) {
  execFileSync('cc', ['-O2', '-Wall', '-pthread', '-o', join(dir, name), join(__dirname, `${name}.c`)]);
  return join(dir, name);
}

/** Builds the C programs, and starts the load's compositor with the bare relay before it. */
export async function loadRig() {
  const dir = tempDir();
  const [load, relay] = ['load', 'relay'].map((name) => compiled(name, dir));
  const [direct, bare] = ['direct', 'bare'].map((name) => join(dir, name));
  start([load, 'serve', direct]);
  const barePid = start([relay, bare, direct]).pid;
  await until(() => existsSync(direct) && existsSync(bare));
  async function run(...args) {
    const { status, stdout, stderr } = await start([load, ...args.map(String)]).exited;
    if (status !== 0) throw new Error(`the load failed: ${stderr}`);
    return stdout.trim().split(' ').map(Number);
  }
  return { dir, direct, bare, barePid, run };
}
