/** Finds, and where allowed installs, the system programs that the demo, the tests and the benchmark need. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline/promises';
import { PACKAGES } from './packages.mjs';
import { step } from './workspace.mjs';

/** In the order of the columns of `PACKAGES`. */
const MANAGERS = [
  { program: 'apt-get', update: ['update'], install: ['install', '-y', '--no-install-recommends'] },
  { program: 'dnf', install: ['install', '-y'] },
  { program: 'pacman', install: ['-S', '--needed', '--noconfirm'] },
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
  const manager = MANAGERS.findIndex(({ program }) => has(program));
  console.error(`Missing: ${missing.join(', ')}.`);
  if (manager < 0) {
    console.error("Install them with this system's package manager.");
    return false;
  }
  const { program, update, install } = MANAGERS[manager];
  const packages = [...new Set(missing.flatMap((name) => PACKAGES[name][manager].split(' ')))];
  const steps = [
    ...(update ? [{ title: 'Updating the package lists', args: update }] : []),
    { title: `Installing ${packages.join(', ')}`, args: [...install, ...packages] },
  ];
  const sudo = process.getuid?.() === 0 ? [] : ['sudo'];
  const command = steps.map(({ args }) => [...sudo, program, ...args].join(' ')).join(' && ');
  if (sudo.length === 0 || (await agrees(`Run "${command}"?`))) {
    // Nobody would see a question. sudo asks for its password on the terminal itself, and drops the environment.
    const [first, ...rest] = [
      ...sudo,
      ...(sudo.length > 0 ? ['env', 'DEBIAN_FRONTEND=noninteractive'] : []),
      program,
    ];
    const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
    if (steps.every(({ title, args }) => step(title, first, [...rest, ...args], { env })) && names.every(has))
      return true;
  }
  console.error(`Install them with:\n  ${command}`);
  return false;
}
