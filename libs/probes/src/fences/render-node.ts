import { closeSync, constants, openSync, readdirSync, readFileSync } from 'node:fs';
import type { FenceSyscalls } from './syscalls';

function attempt<Result>(step: () => Result): Result | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

function asleep(name: string): boolean {
  const status = attempt(() => readFileSync(`/sys/class/drm/${name}/device/power/runtime_status`, 'utf8'));
  return status?.startsWith('suspended') === true;
}

/**
 * A timeline belongs to no device, so any render node will do. Opening one may power it up, so suspended ones come
 * last.
 */
export function openRenderNode(kernel: FenceSyscalls): number | undefined {
  const names = attempt(() => readdirSync('/dev/dri'))?.filter((name) => name.startsWith('renderD')) ?? [];
  for (const name of names.sort((a, b) => Number(asleep(a)) - Number(asleep(b)))) {
    const fd = attempt(() => openSync(`/dev/dri/${name}`, constants.O_RDWR));
    if (fd === undefined) continue;
    if (kernel.hasTimelines(fd)) return fd;
    closeSync(fd);
  }
  return undefined;
}
