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

function hostIsNewEnough() {
  const installed = installedIn('/');
  return Object.entries(OLDEST).every(
    ([name, oldest]) => (installed.get(name) ?? '0').localeCompare(oldest, 'en', { numeric: true }) >= 0,
  );
}

/** @returns {Promise<string>} Its root. */
export function ensureTree() {
  return install(process.env.WLHAX_TREE || (hostIsNewEnough() ? '/' : TREE), 'trixie', DESKTOP_PACKAGES);
}

/** The oldest supported compositors, whose globals `record-desktops.mjs` records. */
export function ensureOldTree() {
  const packages = 'mutter kwin-wayland weston sway dbus wayland-utils libgl1-mesa-dri libegl-mesa0 libgles2';
  return install(join(CACHE, 'debian-12'), 'bookworm', packages.split(' '));
}

/**
 * Builds a tree, or adds the packages that it lacks. Ends this process if it cannot.
 * @param {string} root
 * @param {string} release
 * @param {readonly string[]} packages
 */
async function install(root, release, packages) {
  const installed = installedIn(root);
  const missing = packages.filter((name) => !installed.has(name));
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
  const [first, ...rest] = [...(isRoot ? [] : ['sudo']), ...build, release, ...missing];
  if (!step(`Installing ${missing.length} packages for the desktops in ${root}, once`, first, rest))
    process.exit(1);
  return root;
}
