import type { Writable } from 'node:stream';
import type { Message, MessageBus } from '@jellybrick/dbus-next';

type Library = typeof import('@jellybrick/dbus-next');

/** An object on a bus: its owner's name, and its path. */
export type BusObject = readonly [name: string, path: string];

const DAEMON: BusObject = ['org.freedesktop.DBus', '/org/freedesktop/DBus'];

/** A D-Bus connection that calls methods by name, with no introspection. */
export class Bus {
  private constructor(
    private readonly library: Library,
    private readonly connection: MessageBus,
  ) {}

  static async connect(busAddress: string): Promise<Bus> {
    const library = await import('@jellybrick/dbus-next');
    const connection = library.sessionBus({ busAddress });
    // The listener stays, because the bus may end before this connection does.
    await new Promise<void>((resolve, reject) =>
      (connection as NodeJS.EventEmitter).on('connect', resolve).on('error', reject),
    );
    return new Bus(library, connection);
  }

  /** @param method With its interface, such as `org.a11y.Bus.GetAddress`. Returns the first value of the reply. */
  async call<Result>(
    [destination, path]: BusObject,
    method: string,
    signature = '',
    ...body: unknown[]
  ): Promise<Result> {
    const dot = method.lastIndexOf('.');
    const names = { interface: method.slice(0, dot), member: method.slice(dot + 1) };
    this.batchWrites();
    const reply = await this.connection.call(
      new this.library.Message({ destination, path, ...names, signature, body }),
    );
    return reply?.body[0] as Result;
  }

  async get<Value>(object: BusObject, owner: string, property: string): Promise<Value> {
    return (
      await this.call<{ value: Value }>(object, 'org.freedesktop.DBus.Properties.Get', 'ss', owner, property)
    ).value;
  }

  async setFlag(object: BusObject, owner: string, property: string): Promise<void> {
    const value = new this.library.Variant('b', true);
    await this.call(object, 'org.freedesktop.DBus.Properties.Set', 'ssv', owner, property, value);
  }

  /** @param rule A D-Bus match rule. The listener gets the object that sent each signal. */
  async subscribe(rule: string, listener: (sender: BusObject) => void): Promise<void> {
    (this.connection as NodeJS.EventEmitter).on('message', ({ type, sender, path }: Message) => {
      if (type === this.library.MessageType.SIGNAL && sender !== DAEMON[0]) listener([sender, path]);
    });
    await this.call(DAEMON, 'org.freedesktop.DBus.AddMatch', 's', `type='signal',${rule}`);
  }

  close(): void {
    this.connection.disconnect();
  }

  /**
   * Sends the calls of one turn of the event loop in one write. Otherwise each wakes the bus and the app, which takes
   * most of a query's time. The socket is a private field, so the library's version is pinned.
   */
  private batchWrites(): void {
    const { stream } = (this.connection as unknown as { _connection: { stream: Writable } })._connection;
    if (stream.writableCorked > 0) return;
    stream.cork();
    setImmediate(() => stream.uncork());
  }
}
