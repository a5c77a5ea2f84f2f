import { abi, connectTo, libc, SocketIo, UserError } from '@wlhax/sys';
import {
  Catalog,
  Decoder,
  encodeMessage,
  Framer,
  type EncodableValue,
  type Message,
  type WaylandObject,
} from '@wlhax/wire';
import { socketPath } from './live/display-socket';

const BUFFER_BYTES = 4096;

type Args = Record<string, EncodableValue>;

/** A blocking Wayland client connection. It decodes its own requests too, which is how it knows its objects. */
export class WaylandConnection {
  /** The descriptors that have been received, oldest first. Whoever takes one must close it. */
  readonly fds: number[] = [];
  private readonly decoder = new Decoder(new Catalog(), { showInput: true });
  private readonly io = new SocketIo();
  private readonly memory = new Uint8Array(new ArrayBuffer(BUFFER_BYTES));
  private readonly address = libc().address(this.memory);
  private readonly fd: number;
  private readonly freeIds: number[] = [];
  private nextId = 2;
  private readonly events: Message[] = [];
  private readonly framer = new Framer((view, start, end) => {
    for (let at = start; at < end; at += this.events[this.events.length - 1].bytes)
      this.events.push(this.decoder.decode('event', 0, view, at));
  });

  constructor(path = socketPath(process.env.WAYLAND_DISPLAY || 'wayland-0')) {
    this.fd = connectTo(path);
    if (this.fd < 0) throw new UserError(`no compositor at ${path}.`);
  }

  /** Returns the id of the object that the request makes, or 0. */
  request(id: number, name: string, args: Args = {}): number {
    const spec = this.decoder.objects.get(id)?.spec?.messageNamed('request', name);
    if (!spec) throw new Error(`object ${id} has no request ${name}`);
    const made = spec.args.find(({ type }) => type === 'new_id');
    const newId = made ? (this.freeIds.pop() ?? this.nextId++) : 0;
    const bytes = encodeMessage(id, spec, made ? { ...args, [made.name]: newId } : args);
    const fds = spec.args.filter(({ type }) => type === 'fd').map((arg) => args[arg.name] as number);
    this.decoder.decode('request', 0, new DataView(bytes.buffer, bytes.byteOffset, bytes.length), 0);
    this.memory.set(bytes);
    this.io.fds.set(fds);
    this.wait(abi.EPOLLOUT);
    if (this.io.send(this.fd, this.address, bytes.length, fds.length) !== bytes.length)
      throw new UserError('the compositor closed the connection.');
    return newId;
  }

  /** Blocks until the next event. */
  nextEvent(): Message {
    for (;;) {
      const event = this.events.shift();
      if (event?.spec.name === 'delete_id') this.freeIds.push(event.args.id as number);
      else if (event?.spec.name === 'error') {
        throw new UserError(
          `protocol error on ${(event.args.object_id as WaylandObject | null)?.interface}: ${String(event.args.message)}`,
        );
      } else if (event) return event;
      else this.receive();
    }
  }

  /** Blocks until the compositor has handled every request. Returns the events until then. */
  roundtrip(): Message[] {
    const callback = this.request(1, 'sync');
    const events = [];
    for (let event; (event = this.nextEvent()).object.id !== callback;) events.push(event);
    return events;
  }

  close(): void {
    for (const fd of [this.fd, ...this.fds.splice(0)]) libc().close(fd);
  }

  private receive(): void {
    this.wait(abi.EPOLLIN);
    const length = this.io.receive(this.fd, this.address, BUFFER_BYTES);
    if (length === -abi.EAGAIN) return;
    if (length <= 0) throw new UserError('the compositor closed the connection.');
    this.fds.push(...this.io.fds.subarray(0, this.io.fdCount));
    this.framer.push(new DataView(this.memory.buffer), 0, length);
  }

  private wait(events: number): void {
    libc().poll(Int32Array.of(this.fd, events), 1, -1);
  }
}
