import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, cpSync, mkdirSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ROOT, start } from './resources';

const SOURCES = join(ROOT, 'test/system/guest');

/** The folder of the guest's kernel, or why there is none. */
export function guestKernel() {
  const { stdout, stderr } = spawnSync(process.execPath, [join(ROOT, 'scripts/guest-kernel.mjs')], {
    encoding: 'utf8',
  });
  return { folder: stdout.trim(), problem: stderr };
}

/**
 * Boots a real kernel with vgem and virtio-gpu and no network, runs `runs.sh`, and returns the console's text. The
 * guest's clock counts instructions, a nanosecond each, so its times do not depend on how fast or busy the host is.
 */
export async function runGuest(kernel, work) {
  const image = join(work, 'image');
  for (const folder of ['bin', 'image/bin', 'image/dev', 'image/host'])
    mkdirSync(join(work, folder), { recursive: true });
  for (const name of ['client', 'compositor', 'old-kernel'])
    execFileSync('cc', ['-O2', '-Wall', '-o', join(work, 'bin', name), join(SOURCES, `${name}.c`)]);
  const busybox = join(image, 'bin/busybox');
  copyFileSync(join(kernel, 'busybox'), busybox);
  cpSync(join(kernel, 'modules'), join(image, 'modules'), { recursive: true });
  copyFileSync(join(SOURCES, 'init.sh'), join(image, 'init'));
  const input = execFileSync(busybox, ['find', '.'], { cwd: image });
  const options = { cwd: image, input, maxBuffer: 2 ** 28, stdio: 'pipe' } as const;
  writeFileSync(join(work, 'initrd'), execFileSync(busybox, ['cpio', '-o', '-H', 'newc'], options));
  const share = (tag, path, access = ',readonly=on') => [
    '-virtfs',
    `local,path=${path.replaceAll(',', ',,')},mount_tag=${tag},security_model=none,multidevs=remap${access}`,
  ];
  const { stdout, stderr } = await start([
    'qemu-system-x86_64',
    ...[
      '-accel',
      'tcg',
      '-icount',
      'shift=0,sleep=off',
      '-m',
      '1536',
      '-nodefaults',
      '-nic',
      'none',
      '-no-reboot',
    ],
    ...['-display', 'none', '-serial', 'stdio', '-device', 'virtio-gpu-pci'],
    ...['-kernel', join(kernel, 'vmlinuz'), '-initrd', join(work, 'initrd')],
    ...['-append', 'console=ttyS0 quiet panic=-1 mitigations=off drm_kms_helper.fbdev_emulation=0'],
    ...share('host', '/'),
    ...share('checkout', ROOT),
    ...share('node', dirname(realpathSync(process.execPath))),
    ...share('work', work, ''),
  ]).exited;
  return stdout + stderr;
}
