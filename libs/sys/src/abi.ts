/** Linux's numbers and struct layouts, for x86-64 and arm64 with glibc or musl. */

export const SUPPORTED_ARCHITECTURES = ['x64', 'arm64'];

export const AF_UNIX = 1;
export const SOCK_STREAM = 1;
export const SOCK_DGRAM = 2;
/** The same bits serve as SOCK_*, EFD_*, EPOLL_* and O_* flags. */
export const NONBLOCK = 0x800;
export const CLOEXEC = 0x80000;

export const SOL_SOCKET = 1;
export const SCM_RIGHTS = 1;
export const SCM_CREDENTIALS = 2;
export const SO_PASSCRED = 16;
export const SO_PEERCRED = 17;
export const SO_ACCEPTCONN = 30;

export const MSG_CTRUNC = 0x8;
export const MSG_NOSIGNAL = 0x4000;
export const MSG_CMSG_CLOEXEC = 0x40000000;

export const SHUT_RD = 0;
export const SHUT_WR = 1;

export const O_PATH = 0x200000;
export const F_SETFL = 4;
export const F_DUPFD_CLOEXEC = 1030;
export const LOCK_EX_NB = 6;
export const RLIMIT_NOFILE = 7;

export const EPOLL_CTL_ADD = 1;
export const EPOLL_CTL_DEL = 2;
export const EPOLL_CTL_MOD = 3;
/** poll(2) uses the same bits. */
export const EPOLLIN = 0x1;
export const EPOLLOUT = 0x4;
export const EPOLLERR = 0x8;
export const EPOLLHUP = 0x10;

export const EINTR = 4;
export const EAGAIN = 11;
export const ENOMEM = 12;
export const EPIPE = 32;
export const ECONNRESET = 104;
export const ENOBUFS = 105;
export const ETOOMANYREFS = 109;
export const ECONNREFUSED = 111;
/** The kernel sends no event when these clear, so a send that gets one is retried on a timer. */
export const TRANSIENT_ERRORS = [ETOOMANYREFS, ENOBUFS, ENOMEM];

export const CLOCK_REALTIME = 0;
export const CLOCK_MONOTONIC = 1;
export const CLOCK_MONOTONIC_RAW = 4;
export const CLOCK_BOOTTIME = 7;

export const SCHED_OTHER = 0;
export const SCHED_FLAG_RESET_ON_FORK = 1;
/** System calls that glibc wraps only since 2.41. */
export const SYS_SCHED =
  process.arch === 'x64' ? { setattr: 314, getattr: 315 } : { setattr: 274, getattr: 275 };

/** Offsets below are in 32-bit words. `struct epoll_event` is packed on x86-64 only. */
export const EPOLL_EVENT = process.arch === 'x64' ? { words: 3, data: 1 } : { words: 4, data: 2 };
export const MSGHDR = { words: 14, iov: 4, iovlen: 6, control: 8, controllen: 10, flags: 12 };
export const IOVEC = { words: 4, base: 0, length: 2 };
export const CMSGHDR = { words: 4, length: 0, level: 2, type: 3 };
export const SCHED_ATTR = { words: 12, policy: 1, flags: 2, nice: 4, runtime: 6 };

/** The size of `sockaddr_un.sun_path`, minus its NUL. */
export const MAX_SOCKET_PATH_BYTES = 107;
/** SCM_MAX_FD: the most that one call can carry. */
export const MAX_FDS_PER_RECEIVE = 253;
