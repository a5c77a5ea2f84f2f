import { RLIMIT_NOFILE } from './abi';
import { libc } from './libc';

export interface OpenFileLimits {
  readonly soft: number;
  readonly hard: number;
}

export function openFileLimits(): OpenFileLimits {
  const limits = new BigUint64Array(2);
  libc().prlimit(0, RLIMIT_NOFILE, null, limits);
  return { soft: Number(limits[0]), hard: Number(limits[1]) };
}

/** @param pid 0 is this process. */
export function setOpenFileLimits(pid: number, { soft, hard }: OpenFileLimits): void {
  libc().prlimit(pid, RLIMIT_NOFILE, BigUint64Array.of(BigInt(soft), BigInt(hard)), null);
}
