import { spawn } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export { sleep };

export const ROOT = join(__dirname, '../..');
export const dist = (name) => join(ROOT, 'dist', name);

const cleanups = [];

export function onCleanup(cleanup) {
  cleanups.push(cleanup);
}

export async function runCleanups() {
  while (cleanups.length > 0) await cleanups.pop()();
}

export function tempDir() {
  const path = mkdtempSync(join(tmpdir(), 'wlhax-test-'));
  onCleanup(() => rmSync(path, { recursive: true, force: true }));
  return path;
}

/** Nothing may reach the developer's own desktop or collector. */
export function cleanEnv(more = {}) {
  const foreign = /^(WAYLAND_|XDG_RUNTIME_DIR|DISPLAY|SWAYSOCK|DBUS_|OTEL_|TMUX|NO_COLOR|FORCE_COLOR|NODE_)/;
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !foreign.test(name))),
    LANG: 'C.UTF-8',
    ...more,
  };
}

/** Starts a process in a group of its own, which is killed when the test ends. */
export function start(argv, { env = {}, ...options } = {}) {
  const child = spawn(argv[0], argv.slice(1), { env: cleanEnv(env), detached: true, ...options });
  const run = { child, pid: child.pid, stdout: '', stderr: '', status: undefined, exited: undefined };
  for (const name of ['stdout', 'stderr'])
    child[name]?.setEncoding('utf8').on('data', (text) => (run[name] += text));
  child.stdin?.on('error', () => undefined);
  run.exited = new Promise((resolve, reject) => {
    const end = (code, signal) => resolve(Object.assign(run, { status: code ?? signal }));
    child.on('error', reject).on('close', end);
    // What it started may keep the pipes open.
    child.on('exit', (code, signal) => setTimeout(end, 300, code, signal).unref());
  });
  onCleanup(async () => {
    try {
      process.kill(-child.pid, 'SIGKILL');
    } catch {
      // The group has ended.
    }
    await run.exited.catch(() => undefined);
  });
  return run;
}

/** Polls until the check neither throws nor returns something false. */
export async function until(check, timeoutMs = 20_000) {
  const deadline = Date.now() + timeoutMs;
  for (let waitMs = 1; ; waitMs = Math.min(100, waitMs * 2)) {
    try {
      const result = await check();
      if (result || result === undefined) return result;
      throw new Error(`timed out waiting for ${check}`);
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    await sleep(waitMs);
  }
}

export async function freePort() {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, '127.0.0.1', () => resolve(undefined)));
  const { port } = server.address() as { port: number };
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export const openFds = (pid) => readdirSync(`/proc/${pid}/fd`).length;

/** How many of its descriptors pass the check. One that is only open for a moment may be gone by then. */
const countFds = (pid, check) =>
  readdirSync(`/proc/${pid}/fd`)
    .map((fd) => statSync(`/proc/${pid}/fd/${fd}`, { throwIfNoEntry: false }))
    .filter((stats) => stats && check(stats)).length;
export const openSockets = (pid) => countFds(pid, (stats) => stats.isSocket());
export const openCopies = (pid, inodes) =>
  countFds(pid, (stats) => stats.isFile() && inodes.includes(stats.ino));

export const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));
export const jsonLines = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
