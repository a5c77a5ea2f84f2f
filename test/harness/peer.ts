import { closeSync, fstatSync, openSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as turn } from 'node:timers/promises';
import { abi, acceptFrom, connectTo, libc, listenAt, SocketIo } from '@wlhax/sys';
import { onCleanup, sleep, tempDir, until } from './resources';

const io = new SocketIo();
const memory = Buffer.from(new ArrayBuffer(65_536));
const address = libc().address(memory);

/** A message by number: id, opcode and 32-bit words. */
export const wire = (id, opcode, ...words) =>
  Buffer.from(Uint32Array.of(id, ((8 + words.length * 4) << 16) | opcode, ...words).buffer);

/** Open files that can be told apart, by inode, after they have been passed on. */
export function files(count) {
  const folder = tempDir();
  const fds = Array.from({ length: count }, (_, index) => openSync(join(folder, String(index)), 'w'));
  onCleanup(() => fds.forEach((fd) => closeSync(fd)));
  return { fds, inodes: fds.map((fd) => fstatSync(fd).ino) };
}

/** One end of a real socket, under a script's control. */
export class Peer {
  /** Each read: how many bytes had come before it, and the inodes of its descriptors. */
  reads = [];
  length = 0;
  ended = false;
  private chunks = [];

  constructor(public fd) {
    if (fd < 0) throw new Error(`cannot connect: errno ${-fd}`);
    onCleanup(() => this.close());
  }

  static connect(path) {
    return new Peer(connectTo(path));
  }

  get bytes() {
    return Buffer.concat(this.chunks);
  }

  get inodes() {
    return this.reads.flatMap((read) => read.inodes);
  }

  /** One `sendmsg`. Returns the count of bytes, or a negative errno. */
  trySend(bytes, fds = []) {
    const length = bytes.copy(memory);
    io.fds.set(fds);
    return io.send(this.fd, address, length, fds.length);
  }

  async send(bytes, fds = []) {
    for (let at = 0, idle = 0; at < bytes.length;) {
      const sent = this.trySend(bytes.subarray(at), at === 0 ? fds : []);
      if (sent > 0) [at, idle] = [at + sent, 0];
      else if (sent !== -abi.EAGAIN || ++idle > 20_000) throw new Error(`cannot send: errno ${-sent}`);
      else await sleep(1);
    }
  }

  /** Sends until the socket has stayed full for a while. Returns how many bytes went. */
  async fill(bytes) {
    let at = 0;
    for (let idle = 0; idle < 30 && at < bytes.length;) {
      const sent = this.trySend(bytes.subarray(at));
      if (sent > 0) [at, idle] = [at + sent, 0];
      else await sleep(10, idle++);
    }
    return at;
  }

  /** Reads what is there now. */
  poll(maxBytes = memory.length) {
    for (let length; !this.ended && (length = io.receive(this.fd, address, maxBytes)) !== -abi.EAGAIN;) {
      this.ended = length <= 0;
      if (this.ended) break;
      const fds = [...io.fds.subarray(0, io.fdCount)];
      this.reads.push({ offset: this.length, inodes: fds.map((fd) => fstatSync(fd).ino) });
      for (const fd of fds) closeSync(fd);
      this.chunks.push(Buffer.from(memory.subarray(0, length)));
      this.length += length;
    }
    return this;
  }

  /** Reads until so many bytes have come in all. */
  async receive(length) {
    for (
      let lastMs = Date.now(), idle = 0, before = this.length;
      this.poll().length < length;
      before = this.length
    ) {
      if (this.length > before) [lastMs, idle] = [Date.now(), 0];
      if (this.ended || Date.now() - lastMs > 20_000)
        throw new Error(`got ${this.length} of ${length} bytes${this.ended ? ' before the end' : ''}`);
      await (idle++ < 20 ? turn() : sleep(1));
    }
    return this.bytes;
  }

  async receiveEnd() {
    await until(() => this.poll().ended);
    return this.bytes;
  }

  shutdown(how) {
    libc().shutdown(this.fd, how);
  }

  close() {
    if (this.fd >= 0) libc().close(this.fd);
    this.fd = -1;
  }
}

/** The listening socket of a scripted compositor. */
export class Listener {
  fd;

  constructor(public path) {
    this.fd = listenAt(path);
    onCleanup(() => this.close());
  }

  async accept() {
    for (let idle = 0, fd; idle < 20_000; await (idle++ < 50 ? turn() : sleep(1))) {
      if ((fd = acceptFrom(this.fd)) >= 0) return new Peer(fd);
    }
    throw new Error('nobody connected');
  }

  close() {
    if (this.fd < 0) return;
    libc().close(this.fd);
    unlinkSync(this.path);
    this.fd = -1;
  }
}
