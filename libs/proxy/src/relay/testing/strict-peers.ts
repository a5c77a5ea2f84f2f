/** An app and a compositor on real sockets, which throw at anything that libwayland would refuse. */
import { closeSync, fstatSync } from 'node:fs';
import { libc, SocketIo } from '@wlhax/sys';

const io = new SocketIo();
const memory = Buffer.from(new ArrayBuffer(65_536));
const address = libc().address(memory);

const text = (value) => {
  const bytes = Buffer.alloc(Math.ceil((value.length + 1) / 4) * 4);
  bytes.write(value);
  return [value.length + 1, ...new Uint32Array(Uint8Array.from(bytes).buffer)];
};

/** `acme_factory` is in no catalog. */
export const GLOBALS = ['wl_compositor', 'wl_shm', 'wp_presentation', 'wl_seat', 'acme_factory'];

function check(condition, problem) {
  if (!condition) throw new Error(problem);
}

class End {
  /** Everything, each way. */
  written = [];
  got = [];
  private unsent = Buffer.alloc(0);
  private unsentFds = [];
  private unread = Buffer.alloc(0);
  private inodes = [];

  constructor(public fd) {}

  get idle() {
    return this.unsent.length === 0;
  }

  /** Descriptors go with the first byte of a write, so they fall ahead of their messages by any distance. */
  write(maxBytes) {
    const fds = this.unsentFds.slice(0, 28);
    const length = this.unsent.copy(memory, 0, 0, fds.length < this.unsentFds.length ? 1 : maxBytes);
    io.fds.set(fds);
    const sent = length > 0 ? io.send(this.fd, address, length, fds.length) : 0;
    if (sent <= 0) return;
    this.unsent = this.unsent.subarray(sent);
    this.unsentFds.splice(0, fds.length);
  }

  /** Returns whether there was anything. */
  read(maxBytes) {
    const length = io.receive(this.fd, address, maxBytes);
    check(length !== 0, 'the connection has ended');
    if (length < 0) return false;
    check(io.fdCount <= 28, 'too many descriptors at once');
    for (const fd of io.fds.slice(0, io.fdCount)) {
      this.inodes.push(fstatSync(fd).ino);
      closeSync(fd);
    }
    this.got.push(Buffer.from(memory.subarray(0, length)));
    this.unread = Buffer.concat([this.unread, this.got.at(-1)]);
    const replies = [];
    for (let size; this.unread.length >= 8 && (size = this.unread.readUInt16LE(6)) <= this.unread.length;) {
      const [id, , ...words] = new Uint32Array(Uint8Array.from(this.unread.subarray(0, size)).buffer);
      replies.push([id, this.unread.readUInt16LE(4), words]);
      this.unread = this.unread.subarray(size);
    }
    this.batch(() => replies.forEach(([id, opcode, words]) => this.handle(id, opcode, words)));
    return true;
  }

  /** What `work` sends is queued in one piece. */
  batch(work) {
    const before = this.written.length;
    work();
    this.unsent = Buffer.concat([this.unsent, ...this.written.slice(before)]);
  }

  protected send(id, opcode, words = [], fd?) {
    this.written.push(
      Buffer.from(Uint32Array.of(id, ((8 + words.length * 4) << 16) | opcode, ...words).buffer),
    );
    if (fd !== undefined) this.unsentFds.push(fd);
  }

  protected expectFd(inode) {
    check(this.inodes.shift() === inode >>> 0, 'a descriptor is missing, or is another');
  }

  protected handle(id, opcode, words) {
    throw new Error(`unexpected message ${id}.${opcode}(${words})`);
  }
}

/** Each object that the app makes has a tag, by which both sides check that an id still means the same object. */
export class StrictCompositor extends End {
  /** How many commits with a buffer had exactly one feedback, and how many had not. */
  commits = { asked: 0, other: 0 };
  feedbacks = [];
  private table = [null, { kind: 'wl_display' }] as { kind: string; tag?: number; pending?; buffer? }[];

  constructor(
    fd,
    private readonly files,
  ) {
    super(fd);
  }

  /** Answers one open feedback. */
  present(index) {
    for (const id of this.feedbacks.splice(index % this.feedbacks.length, 1)) {
      this.send(id, index % 2 ? 2 : 1, index % 2 ? [] : [0, 1, 2, 16_666_667, 0, 0, 1]);
      this.destroy(id);
    }
  }

  private create(id, kind) {
    check(id <= this.table.length && !this.table[id], `${kind}: id ${id} is taken, or past the table's end`);
    return (this.table[id] = { kind, pending: [] });
  }

  private destroy(id) {
    this.table[id] = null;
    this.send(1, 1, [id]);
  }

  private surface(id) {
    check(this.table[id]?.kind === 'wl_surface', `${id} is no surface`);
    return this.table[id];
  }

  protected override handle(id, opcode, words) {
    const object = this.table[id];
    const [first] = words;
    switch (`${object?.kind} ${opcode}`) {
      case 'wl_display 0':
        this.create(first, 'wl_callback');
        this.send(first, 0, [0]);
        return this.destroy(first);
      case 'wl_display 1':
        this.create(first, 'wl_registry');
        return GLOBALS.forEach((name, index) => this.send(first, 0, [index + 1, ...text(name), 1]));
      case 'wl_registry 0':
        if (this.create(words.at(-1), GLOBALS[first - 1]).kind === 'wp_presentation')
          this.send(words.at(-1), 0, [1]);
        return;
      case 'wl_compositor 0':
      case 'wl_compositor 1':
        return void this.create(first, opcode ? 'wl_region' : 'wl_surface');
      case 'wl_shm 0':
      case 'acme_factory 0':
        this.create(first, object.kind === 'wl_shm' ? 'wl_shm_pool' : 'acme_thing');
        return this.expectFd(words[1]);
      case 'wl_shm_pool 0':
        return void this.create(first, 'wl_buffer');
      case 'wl_region 1':
      case 'acme_thing 1':
        return check((object.tag ??= first) === first, `id ${id} means another object`);
      case 'wl_seat 1': {
        const { fd, inode } = this.files[first % this.files.length];
        this.create(first, 'wl_keyboard');
        return this.send(first, 0, [1, inode], fd);
      }
      case 'wl_surface 1':
        return void (object.buffer = first);
      case 'wp_presentation 1':
        this.create(words[1], 'wp_presentation_feedback');
        return void this.surface(first).pending.push(words[1]);
      case 'wl_surface 6':
        if (object.buffer) this.commits[object.pending.length === 1 ? 'asked' : 'other']++;
        if (object.buffer) this.send(object.buffer, 0);
        object.buffer = 0;
        return void this.feedbacks.push(...object.pending.splice(0));
      case 'wl_region 0':
      case 'acme_thing 0':
      case 'wp_presentation 0':
        return this.destroy(id);
      default:
        super.handle(id, opcode, words);
    }
  }
}

export class StrictApp extends End {
  /** Requests that still await their last event. */
  open = 0;
  private table = [null, { kind: 'wl_display' }] as { kind: string; tag?: number; ended?: boolean }[];
  private free = [];
  private tagged = [];
  private tags = 1_000_000;
  private bound: Record<string, number> = {};
  private surfaces = [];
  private buffer;

  constructor(
    fd,
    private readonly files,
  ) {
    super(fd);
  }

  greet() {
    this.send(1, 1, [this.create('wl_registry')]);
  }

  /** Once the globals have come. */
  setUp() {
    GLOBALS.forEach((name, index) =>
      this.send(2, 0, [index + 1, ...text(name), 1, (this.bound[name] = this.create(name))]),
    );
    for (let count = 0; count < 3; count++) {
      this.surfaces.push(this.create('wl_surface'));
      this.send(this.bound.wl_compositor, 0, [this.surfaces[count]]);
    }
    this.send(this.pool(0), 0, [(this.buffer = this.create('wl_buffer')), 0, 1, 1, 4, 0]);
  }

  sync() {
    this.open++;
    this.send(1, 0, [this.create('wl_callback')]);
  }

  pool(index) {
    const [id, { fd, inode }] = [this.create('wl_shm_pool'), this.files[index % this.files.length]];
    this.send(this.bound.wl_shm, 0, [id, inode], fd);
    return id;
  }

  keyboard() {
    this.open++;
    this.send(this.bound.wl_seat, 1, [this.create('wl_keyboard')]);
  }

  region() {
    const id = this.create('wl_region');
    this.send(this.bound.wl_compositor, 1, [id]);
    this.touch(this.tagged.push(id) - 1);
  }

  unknown(index) {
    const [id, { fd, inode }] = [this.create('acme_thing'), this.files[index % this.files.length]];
    this.send(this.bound.acme_factory, 0, [id, inode], fd);
    this.touch(this.tagged.push(id) - 1);
  }

  touch(index) {
    const id = this.tagged[index % this.tagged.length];
    if (id) this.send(id, 1, [this.table[id].tag, 0, 1, 1]);
  }

  destroy(index) {
    for (const id of this.tagged.splice(index % this.tagged.length, 1)) {
      this.table[id].ended = true;
      this.open++;
      this.send(id, 0);
    }
  }

  frame(index) {
    const surface = this.surfaces[index % this.surfaces.length];
    this.send(surface, 1, [this.buffer, 0, 0]);
    if (index % 5 === 0)
      this.send(this.bound.wp_presentation, 1, [surface, this.create('wp_presentation_feedback')]);
    this.open += index % 5 === 0 ? 2 : 1;
    this.send(surface, 6);
  }

  private create(kind) {
    const id = this.free.pop() ?? this.table.length;
    this.table[id] = { kind, tag: this.tags++ };
    return id;
  }

  protected override handle(id, opcode, words) {
    const object = this.table[id];
    check(object && !object.ended, `an event for ${id}, which is no live object`);
    if (id === 1) {
      check(opcode === 1 && this.table[words[0]]?.ended, `wl_display.${opcode}(${words}) is out of place`);
      this.table[words[0]] = null;
      this.free.push(words[0]);
      this.open--;
    } else if (object.kind === 'wl_callback' || object.kind === 'wp_presentation_feedback')
      object.ended = true;
    else if (object.kind === 'wl_keyboard' || object.kind === 'wl_buffer') {
      if (object.kind === 'wl_keyboard') this.expectFd(words[1]);
      this.open--;
    } else if (object.kind !== 'wl_registry' && object.kind !== 'wp_presentation')
      super.handle(id, opcode, words);
  }
}
