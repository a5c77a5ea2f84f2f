import {
  CMSGHDR,
  EINTR,
  IOVEC,
  MAX_FDS_PER_RECEIVE,
  MSG_CMSG_CLOEXEC,
  MSG_CTRUNC,
  MSG_NOSIGNAL,
  MSGHDR,
  SCM_CREDENTIALS,
  SCM_RIGHTS,
  SOL_SOCKET,
} from './abi';
import { libc } from './libc';

const IOV = MSGHDR.words;
const CONTROL = IOV + IOVEC.words;
const FDS = CONTROL + CMSGHDR.words;
const CMSGHDR_BYTES = CMSGHDR.words * 4;
/** A header and a `ucred`, padded. */
const CREDENTIALS_WORDS = CMSGHDR.words + 4;
const CONTROL_WORDS = CREDENTIALS_WORDS + CMSGHDR.words + MAX_FDS_PER_RECEIVE + 1;

/** `recvmsg` and `sendmsg` with descriptors, on one `msghdr` that is laid out once. Nothing is allocated per call. */
export class SocketIo {
  private readonly c = libc();
  private readonly words = new Uint32Array(new ArrayBuffer((CONTROL + CONTROL_WORDS) * 4));
  private readonly header = this.c.address(this.words);
  /** The descriptors just received, or those to send. */
  readonly fds = new Int32Array(this.words.buffer, FDS * 4, MAX_FDS_PER_RECEIVE);
  fdCount = 0;
  /** The kernel dropped descriptors in the last receive. */
  truncated = false;
  /** The sender's pid in the last receive that had credentials; 0 for one in another pid namespace. */
  senderPid = 0;

  constructor() {
    this.setAddress(MSGHDR.iov, this.header + IOV * 4);
    this.setAddress(MSGHDR.control, this.header + CONTROL * 4);
    this.words[MSGHDR.iovlen] = 1;
  }

  /** Returns the count of bytes, 0 at the end of the stream, or a negative errno. */
  receive(fd: number, address: number, length: number): number {
    const { words, c } = this;
    this.point(address, length);
    words[MSGHDR.controllen] = CONTROL_WORDS * 4;
    let result: number;
    do result = c.recvmsg(fd, this.header, MSG_CMSG_CLOEXEC);
    while (result < 0 && (result = -c.errno()) === -EINTR);
    if (result >= 0 && words[MSGHDR.controllen] > 0 && words[CONTROL + CMSGHDR.type] === SCM_CREDENTIALS)
      this.takeSender();
    const hasFds =
      result >= 0 && words[MSGHDR.controllen] > 0 && words[CONTROL + CMSGHDR.type] === SCM_RIGHTS;
    this.fdCount = hasFds ? (words[CONTROL + CMSGHDR.length] - CMSGHDR_BYTES) / 4 : 0;
    this.truncated = result >= 0 && (words[MSGHDR.flags] & MSG_CTRUNC) !== 0;
    return result;
  }

  /** Sends the first `fdCount` of `fds` with the bytes. Returns the count of bytes, or a negative errno. */
  send(fd: number, address: number, length: number, fdCount: number): number {
    const { words, c } = this;
    this.point(address, length);
    words[MSGHDR.controllen] = fdCount > 0 ? CMSGHDR_BYTES + Math.ceil(fdCount / 2) * 8 : 0;
    if (fdCount > 0) {
      words[CONTROL + CMSGHDR.length] = CMSGHDR_BYTES + fdCount * 4;
      words[CONTROL + CMSGHDR.level] = SOL_SOCKET;
      words[CONTROL + CMSGHDR.type] = SCM_RIGHTS;
    }
    let result: number;
    do result = c.sendmsg(fd, this.header, MSG_NOSIGNAL);
    while (result < 0 && (result = -c.errno()) === -EINTR);
    return result;
  }

  /** The credentials come before the descriptors, which are then moved to their usual offset. */
  private takeSender(): void {
    const { words } = this;
    this.senderPid = words[FDS];
    words.copyWithin(CONTROL, CONTROL + CREDENTIALS_WORDS);
    words[MSGHDR.controllen] = Math.max(0, words[MSGHDR.controllen] - CREDENTIALS_WORDS * 4);
  }

  private point(address: number, length: number): void {
    this.setAddress(IOV + IOVEC.base, address);
    this.words[IOV + IOVEC.length] = length;
  }

  private setAddress(word: number, address: number): void {
    this.words[word] = address >>> 0;
    this.words[word + 1] = address / 2 ** 32;
  }
}
