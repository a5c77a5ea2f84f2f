import type * as Koffi from 'koffi';
import { UserError } from './user-error';
import { SUPPORTED_ARCHITECTURES } from './abi';

/** Hot calls take addresses that are looked up once. koffi would look up a typed array's address on every call. */
type Address = number;
type Memory = ArrayBufferView | null;

export interface Libc {
  errno(): number;
  /** Small typed arrays live on the V8 heap and can move, so pass one that has its own ArrayBuffer. */
  address(memory: ArrayBufferView): Address;
  socket(domain: number, type: number, protocol: number): number;
  socketpair(domain: number, type: number, protocol: number, fds: Memory): number;
  bind(fd: number, address: Memory, length: number): number;
  listen(fd: number, backlog: number): number;
  connect(fd: number, address: Memory, length: number): number;
  accept4(fd: number, address: null, length: null, flags: number): number;
  getsockopt(fd: number, level: number, name: number, value: Memory, length: Memory): number;
  setsockopt(fd: number, level: number, name: number, value: Memory, length: number): number;
  recvmsg(fd: number, header: Address, flags: number): number;
  sendmsg(fd: number, header: Address, flags: number): number;
  shutdown(fd: number, how: number): number;
  read(fd: number, memory: Memory, length: number): number;
  pread(fd: number, memory: Address, length: number, offset: number): number;
  write(fd: number, memory: Memory, length: number): number;
  open(path: string, flags: number): number;
  fcntl(fd: number, command: number, argument: number): number;
  close(fd: number): number;
  fchmod(fd: number, mode: number): number;
  flock(fd: number, operation: number): number;
  poll(fds: Memory, count: number, timeoutMs: number): number;
  eventfd(count: number, flags: number): number;
  epoll_create1(flags: number): number;
  epoll_ctl(fd: number, operation: number, target: number, event: Memory): number;
  epoll_wait(fd: number, events: Address, count: number, timeoutMs: number): number;
  prlimit(pid: number, resource: number, wanted: Memory, former: Memory): number;
  clock_gettime(clock: number, time: Memory): number;
  /** With the arguments of `sched_getattr` and `sched_setattr`. */
  syscall(call: number, thread: number, attributes: Memory, third: number, fourth: number): number;
}

const PROTOTYPES = [
  'int socket(int, int, int)',
  'int socketpair(int, int, int, void *)',
  'int bind(int, void *, uint)',
  'int listen(int, int)',
  'int connect(int, void *, uint)',
  'int accept4(int, void *, void *, int)',
  'int getsockopt(int, int, int, void *, void *)',
  'int setsockopt(int, int, int, void *, uint)',
  'int recvmsg(int, uintptr_t, int)',
  'int sendmsg(int, uintptr_t, int)',
  'int shutdown(int, int)',
  'int read(int, void *, size_t)',
  'int pread(int, uintptr_t, size_t, long)',
  'int write(int, void *, size_t)',
  'int open(const char *, int)',
  'int fcntl(int, int, long)',
  'int close(int)',
  'int fchmod(int, uint)',
  'int flock(int, int)',
  'int poll(void *, ulong, int)',
  'int eventfd(uint, int)',
  'int epoll_create1(int)',
  'int epoll_ctl(int, int, int, void *)',
  'int epoll_wait(int, uintptr_t, int, int)',
  'int prlimit(int, int, void *, void *)',
  'int clock_gettime(int, void *)',
  'long syscall(long, long, void *, long, long)',
];

let loaded: Libc | undefined;

export function isSupported(): boolean {
  return process.platform === 'linux' && SUPPORTED_ARCHITECTURES.includes(process.arch);
}

export function requireSupport(): void {
  if (isSupported()) return;
  throw new UserError(
    `proxying needs Linux on x86-64 or arm64, and this is ${process.platform} on ${process.arch}.\nOnly --replay works here.`,
  );
}

/** Loaded on first use, so that a replay needs no native code. */
export function libc(): Libc {
  if (loaded) return loaded;
  requireSupport();
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const koffi = require('koffi') as typeof Koffi;
  // Loads the process's own symbols, which works whatever its libc is called.
  const library = koffi.load(null);
  const functions = PROTOTYPES.map((prototype) => [prototype.split(/[ (]/)[1], library.func(prototype)]);
  return (loaded = {
    ...(Object.fromEntries(functions) as unknown as Libc),
    errno: () => koffi.errno(),
    address: (memory) => Number(koffi.address(memory)),
  });
}
