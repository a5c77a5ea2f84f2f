/** Finds, and where allowed installs, the system programs that the demo, the tests and the benchmark need. */
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline/promises';
import { PACKAGES } from './packages.mjs';

const MANAGERS = [
  ['apt-get', 'apt-get update && apt-get install -y --no-install-recommends'],
  ['dnf', 'dnf install -y'],
  ['pacman', 'pacman -S --needed --noconfirm'],
];

/** @param {string} name */
export function has(name) {
  if (name.startsWith('/')) return existsSync(name);
  if (name === 'chromium' && has('chromium-browser')) return true;
  return (process.env.PATH ?? '').split(':').some((folder) => existsSync(join(folder, name)));
}

/** @param {string} question */
async function agrees(question) {
  if (!process.stdin.isTTY || !process.stderr.isTTY) return false;
  const prompt = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await prompt.question(`${question} [y/N] `).catch(() => '');
  prompt.close();
  return /^y/i.test(answer);
}

/**
 * Installs as root, offers to on a terminal, and otherwise names the command.
 * @param {readonly string[]} names
 * @returns {Promise<boolean>} Whether all are there now.
 */
export async function ensureSystemPackages(names) {
  const missing = names.filter((name) => !has(name));
  if (missing.length === 0) return true;
  const manager = MANAGERS.findIndex(([program]) => has(program));
  console.error(`Missing: ${missing.join(', ')}.`);
  if (manager < 0) {
    console.error("Install them with this system's package manager.");
    return false;
  }
  const install = `${MANAGERS[manager][1]} ${[...new Set(missing.map((name) => PACKAGES[name][manager]))].join(' ')}`;
  const isRoot = process.getuid?.() === 0;
  const command = isRoot ? install : install.replace(/(^|&& )/g, '$1sudo ');
  if (isRoot || (await agrees(`Run "${command}"?`))) {
    spawnSync('sh', ['-c', command], {
      stdio: [0, 2, 2],
      env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
    });
    if (names.every(has)) return true;
  }
  console.error(`Install them with:\n  ${command}`);
  return false;
}
