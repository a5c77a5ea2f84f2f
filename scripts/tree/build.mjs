/** Where the tests find today's desktops: on the host if it has them all, else in a Debian 13 tree in the cache. */
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DESKTOP_PACKAGES } from '../packages.mjs';
import { ensureSystemPackages } from '../system-packages.mjs';
import { CACHE, ROOT, step } from '../workspace.mjs';

const TREE = join(CACHE, 'debian-13');

const OLDEST = { mutter: '48', 'kwin-wayland': '6.3', weston: '14', sway: '1.10' };

/**
 * @param {string} root
 * @returns {Map<string, string>} The versions of its packages, without their epochs.
 */
function installedIn(root) {
  const file = join(root, 'var/lib/dpkg/status');
  const entries = existsSync(file) ? readFileSync(file, 'utf8').split('\n\n') : [];
  return new Map(
    entries.flatMap((entry) => {
      const found = /^Package: (\S+)$.*^Status: \w+ ok installed$.*^Version: (?:\d+:)?(\S+)/ms.exec(entry);
      return found ? [[found[1], found[2]]] : [];
    }),
  );
}

/** @param {string} root */
function missingIn(root) {
  const installed = installedIn(root);
  return DESKTOP_PACKAGES.filter((name) => !installed.has(name));
}

function hostIsNewEnough() {
  const installed = installedIn('/');
  return Object.entries(OLDEST).every(
    ([name, oldest]) => (installed.get(name) ?? '0').localeCompare(oldest, 'en', { numeric: true }) >= 0,
  );
}

/**
 * Builds the tree, or adds the packages that it lacks. Ends this process if it cannot.
 * @returns {Promise<string>} Its root.
 */
export async function ensureTree() {
  const root = process.env.WLHAX_TREE || (hostIsNewEnough() ? '/' : TREE);
  const missing = missingIn(root);
  if (missing.length === 0) return root;
  const needs = ['unshare', 'ip', ...(root === '/' ? [] : ['debootstrap'])];
  if (!(await ensureSystemPackages(needs))) process.exit(1);
  mkdirSync(root, { recursive: true });
  const build = ['unshare', '--mount', '--pid', '--fork', 'sh', join(ROOT, 'scripts/tree/install.sh'), root];
  const isRoot = process.getuid?.() === 0;
  if (!isRoot) {
    console.error(`Installing ${missing.join(', ')} in ${root} needs root.`);
    if (spawnSync('sudo', ['--validate'], { stdio: 'inherit' }).status !== 0) process.exit(1);
  }
  const [first, ...rest] = [...(isRoot ? [] : ['sudo']), ...build, ...missing];
  if (!step(`Installing ${missing.length} packages for the desktops in ${root}, once`, first, rest))
    process.exit(1);
  return root;
}
