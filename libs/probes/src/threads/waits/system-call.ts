/** The system call that a thread sleeps in, from `/proc/PID/task/TID/syscall`. */
import { readFileSync } from 'node:fs';
import { childrenOf, descriptorOf, statusOf, threadsOf } from '@wlhax/sys';
import { MAX_NAME_LENGTH } from '../../stack-frames';
import type { ProcessMemory } from './memory';

type Kind = 'descriptor' | 'descriptors' | 'child' | 'lock';

/** The numbers on x86-64, and on arm64, which lacks the oldest calls. */
const CALLS: Readonly<Record<string, readonly [Kind, number, number?]>> = {
  read: ['descriptor', 0, 63],
  write: ['descriptor', 1, 64],
  ioctl: ['descriptor', 16, 29],
  pread: ['descriptor', 17, 67],
  pwrite: ['descriptor', 18, 68],
  readv: ['descriptor', 19, 65],
  writev: ['descriptor', 20, 66],
  connect: ['descriptor', 42, 203],
  accept: ['descriptor', 43, 202],
  sendto: ['descriptor', 44, 206],
  recvfrom: ['descriptor', 45, 207],
  sendmsg: ['descriptor', 46, 211],
  recvmsg: ['descriptor', 47, 212],
  fcntl: ['descriptor', 72, 25],
  flock: ['descriptor', 73, 32],
  fsync: ['descriptor', 74, 82],
  fdatasync: ['descriptor', 75, 83],
  getdents: ['descriptor', 217, 61],
  accept4: ['descriptor', 288, 242],
  poll: ['descriptors', 7],
  ppoll: ['descriptors', 271, 73],
  wait4: ['child', 61, 260],
  waitid: ['child', 247, 95],
  futex: ['lock', 202, 98],
};
const NAMES = new Map(
  Object.entries(CALLS).map(([name, [, x64, arm64]]) => [process.arch === 'x64' ? x64 : arm64, name]),
);
const MAX_POLLED = 64;
const POLLFD_BYTES = 8;

export interface SystemCall {
  /** Undefined for a call that does not show what it waits on, and during a page fault. */
  readonly name: string | undefined;
  readonly args: readonly number[];
  readonly sp: number;
  readonly pc: number;
}

/** Undefined if the thread is running. Throws if it may not be read. */
export function systemCallOf(pid: number, tid: number): SystemCall | undefined {
  const [number, ...words] = readFileSync(`/proc/${pid}/task/${tid}/syscall`, 'latin1')
    .split(' ')
    .map(Number);
  const [sp, pc] = words.splice(-2);
  return pc > 0 ? { name: NAMES.get(number), args: words, sp, pc } : undefined;
}

/** The descriptors that it waits on, if it is a `poll`. */
export function polledBy({ name = '', args: [address, count] }: SystemCall, memory: ProcessMemory): number[] {
  if (CALLS[name]?.[0] !== 'descriptors') return [];
  const bytes = memory.bytes(address, Math.min(count, MAX_POLLED) * POLLFD_BYTES);
  const fds = Array.from({ length: bytes.length / POLLFD_BYTES }, (_, at) =>
    bytes.readInt32LE(at * POLLFD_BYTES),
  );
  return fds.filter((fd) => fd >= 0);
}

function describeDescriptor(pid: number, fd: number): string | undefined {
  const target = descriptorOf(pid, fd) ?? '';
  if (target.startsWith('/'))
    return `the ${target.startsWith('/dev/') ? 'device' : 'file'} ${target.slice(0, MAX_NAME_LENGTH)}`;
  if (/^anon_inode:\[?(sync_file|dmabuf)/.test(target)) return 'a fence';
  if (target.includes('pidfd')) return 'another process';
  return /^(pipe|socket):/.test(target) ? `a ${target.split(':')[0]}` : undefined;
}

function describeChild(pid: number, { name, args }: SystemCall): string {
  const children = threadsOf(pid).flatMap((tid) => childrenOf(pid, tid));
  // In a sandbox, the pid in the call belongs to another pid namespace.
  const child =
    children.length === 1 ? children[0] : children.find((one) => one === args[name === 'waitid' ? 1 : 0]);
  const known = child === undefined ? undefined : statusOf(child)?.name;
  return known ? `the child process ${known}` : 'a child process';
}

/** Describes what the call waits on, such as `a pipe`. */
export function waitedOn(pid: number, call: SystemCall, polled: readonly number[]): string | undefined {
  const kind = CALLS[call.name ?? '']?.[0];
  if (kind === 'descriptor') return describeDescriptor(pid, call.args[0]);
  if (kind === 'child') return describeChild(pid, call);
  if (kind === 'lock') return 'a lock or condition';
  const words = new Set(polled.map((fd) => describeDescriptor(pid, fd)));
  return words.size === 1 ? [...words][0] : undefined;
}
