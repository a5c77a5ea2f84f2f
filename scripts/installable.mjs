/** Fetches what the tests of the package install, so that they can run offline. */
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ensureArm64 } from './arm64.mjs';
import { CACHE, ROOT, run } from './workspace.mjs';

const NEWEST_LTS = '26';

/** @returns {string} The path of the newest Node LTS. */
export function ensureInstallable() {
  const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  // What the npm package `node` installs; by itself it needs no install script.
  const node = `node-linux-${process.arch}`;
  const cwd = join(CACHE, 'installable');
  rmSync(cwd, { recursive: true, force: true });
  mkdirSync(cwd, { recursive: true });
  writeFileSync(
    join(cwd, 'package.json'),
    JSON.stringify({ dependencies: { ...dependencies, [node]: NEWEST_LTS } }),
  );
  run(
    'npm',
    ['install', '--prefer-offline', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error'],
    { cwd },
  );
  ensureArm64();
  return join(cwd, 'node_modules', node, 'bin/node');
}
