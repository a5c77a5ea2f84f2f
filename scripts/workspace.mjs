/** Installs and builds what a checkout lacks. It runs before `npm install`, so it uses only Node itself. */
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** For the large things that tests need. */
export const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'wlhax');

const MAX_OUTPUT_BYTES = 64 * 1024 * 1024;

const BUILT = [
  'index.js',
  'relay-thread.js',
  'forwarder.js',
  'launcher.js',
  'fence-thread.js',
  'pixel-thread.js',
  'sampler-thread.js',
  'report-page.js',
  'wlhax.js',
  'wlhax-proxy.js',
  'wlhax-demo.js',
];

/**
 * Ends this process if the command fails. Its output goes to stderr, which leaves stdout to wlhax.
 * @param {string} command
 * @param {readonly string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} options
 */
export function run(command, args, options = {}) {
  const { status, error } = spawnSync(command, args, { cwd: ROOT, stdio: ['ignore', 2, 2], ...options });
  if (status === 0) return;
  console.error(`${[command, ...args].join(' ')} failed${error ? `: ${error.message}` : ''}.`);
  process.exit(status ?? 1);
}

/**
 * One line for the step. What the command prints is shown only if it fails.
 * @param {string} title
 * @param {string} command
 * @param {readonly string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} options
 * @returns {boolean} Whether it succeeded.
 */
export function step(title, command, args, options = {}) {
  console.error(`${title}…`);
  // One pipe for both streams keeps their lines in order.
  const { status, stdout, error } = spawnSync('/bin/sh', ['-c', 'exec "$@" 2>&1', 'sh', command, ...args], {
    cwd: ROOT,
    stdio: ['ignore', 'pipe', 'ignore'],
    maxBuffer: MAX_OUTPUT_BYTES,
    ...options,
  });
  if (status !== 0)
    console.error(
      `${stdout ?? ''}${[command, ...args].join(' ')} failed${error ? `: ${error.message}` : ''}.`,
    );
  return status === 0;
}

/** @param {string} folder */
function newestIn(folder) {
  const names = readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' });
  return Math.max(...names.map((name) => statSync(join(ROOT, folder, name)).mtimeMs));
}

export function ensureInstalled() {
  const [major, minor] = process.versions.node.split('.').map(Number);
  if (major < 20 || (major === 20 && minor < 19)) {
    console.error(`wlhax needs Node 20.19 or later, and this is ${process.version}.`);
    process.exit(1);
  }
  const stamp = join(ROOT, 'node_modules/.wlhax-lock-hash');
  const hash = createHash('sha256')
    .update(readFileSync(join(ROOT, 'package-lock.json')))
    .digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === hash) return;
  // Every native part comes prebuilt, so no install script is needed.
  const flags = ['--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error'];
  if (!step('Installing npm packages', 'npm', ['ci', ...flags])) process.exit(1);
  writeFileSync(stamp, hash);
}

export function ensureBuilt() {
  ensureInstalled();
  const builtMs = Math.min(
    ...BUILT.map((name) => statSync(join(ROOT, 'dist', name), { throwIfNoEntry: false })?.mtimeMs ?? 0),
  );
  const changedMs = Math.max(
    ...['apps', 'libs', 'scripts'].map(newestIn),
    statSync(join(ROOT, 'package.json')).mtimeMs,
  );
  if (builtMs > changedMs) return;
  if (!step('Building', process.execPath, ['scripts/bundle.mjs'])) process.exit(1);
}
