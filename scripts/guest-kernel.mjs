/**
 * Prints the folder of a kernel with its modules and BusyBox, for the tests under QEMU. It takes them from Debian's
 * packages, installs nothing, needs no root, and keeps them in the user's cache.
 */
import { execFileSync } from 'node:child_process';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { has } from './system-packages.mjs';
import { CACHE } from './workspace.mjs';

const PACKAGE = /^linux-image-(\d+)\.(\d+)\.[^-\s]+(-\d+)?-amd64-unsigned$/;
/** DRM_IOCTL_SYNCOBJ_EVENTFD came with Linux 6.6. */
const OLDEST = 6 * 1000 + 6;
/** In this order, which numbers the DRM devices. */
const MODULES = ['vgem', 'virtio_pci', 'virtio_gpu', '9pnet_virtio', '9p'];

/**
 * @param {string} cwd
 * @param {string[]} argv
 */
function output(cwd, [command, ...args]) {
  return execFileSync(command, args, { cwd, stdio: ['ignore', 'pipe', 'pipe'], maxBuffer: 2 ** 28 });
}

/**
 * With package lists of its own: the system's may be missing or stale, and only root can renew them.
 * @param {string} work
 */
function unpackPackages(work) {
  mkdirSync(join(work, 'lists/partial'), { recursive: true });
  const own = ['-o', `Dir::State::Lists=${work}/lists`, '-o', `Dir::Cache=${work}/cache`];
  output(work, ['apt-get', ...own, 'update']);
  const kernel = String(output(work, ['apt-cache', ...own, 'pkgnames', 'linux-image-']))
    .split('\n')
    .filter((name) => {
      const [, major, minor] = PACKAGE.exec(name) ?? [];
      return Number(major) * 1000 + Number(minor) >= OLDEST;
    })
    .sort(new Intl.Collator('en', { numeric: true }).compare)
    .at(-1);
  if (!kernel) throw new Error('apt has no linux-image-*-amd64-unsigned of 6.6 or later');
  console.error(`Fetching ${kernel} for QEMU, once…`);
  output(work, ['apt-get', ...own, 'download', kernel, 'busybox-static']);
  for (const name of readdirSync(work).filter((file) => file.endsWith('.deb')))
    output(work, ['dpkg-deb', '-x', name, 'root']);
  return readdirSync(join(work, 'root'), { recursive: true, encoding: 'utf8' }).map((file) =>
    join(work, 'root', file),
  );
}

/**
 * @param {string[]} files
 * @param {string} folder
 */
function assemble(files, folder) {
  /** @param {RegExp} pattern */
  const find = (pattern) => files.find((file) => pattern.test(file)) ?? '';
  mkdirSync(join(folder, 'modules'), { recursive: true });
  copyFileSync(find(/\/vmlinuz(-[^/]+)?$/), join(folder, 'vmlinuz'));
  const busybox = join(folder, 'busybox');
  copyFileSync(find(/\/bin\/busybox$/), busybox);
  const added = new Set();
  /** @param {string} name One that is not found is built in. */
  const add = (name) => {
    const file = find(new RegExp(`/${name.replace(/[-_]/g, '[-_]')}\\.ko(\\.xz)?$`));
    if (!file || added.has(file)) return;
    const module = file.endsWith('.xz') ? output(folder, [busybox, 'xzcat', file]) : readFileSync(file);
    /\0depends=([^\0]+)/.exec(module.toString('latin1'))?.[1].split(',').forEach(add);
    const place = String(added.add(file).size).padStart(2, '0');
    writeFileSync(join(folder, 'modules', `${place}-${basename(file, '.xz')}`), module);
  };
  MODULES.forEach(add);
}

const folder = join(CACHE, 'guest-kernel');
if (!existsSync(folder)) {
  if (process.arch !== 'x64' || !has('apt-get')) {
    console.error("The guest's kernel needs Debian's packages on x86-64.");
    process.exit(1);
  }
  mkdirSync(CACHE, { recursive: true });
  const work = mkdtempSync(join(CACHE, 'build-'));
  try {
    assemble(unpackPackages(work), join(work, 'ready'));
    renameSync(join(work, 'ready'), folder);
  } catch (error) {
    console.error(`No kernel for the guest: ${error instanceof Error ? error.message : error}`);
    process.exitCode = 1;
  }
  rmSync(work, { recursive: true });
}
if (existsSync(folder)) console.log(folder);
