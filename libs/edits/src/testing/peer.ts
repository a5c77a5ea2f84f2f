import { Catalog, Decoder, encodeMessage, FIRST_SERVER_ID } from '@wlhax/wire';

export const catalog = new Catalog();
const DEFAULTS = { int: 0, uint: 0, fixed: 0, string: '', object: null, array: new Uint8Array(), fd: null };

export function randomOf(seed) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  const below = (count) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % count;
  };
  return { below, pick: (items) => items[below(items.length || 1)] };
}

/** One end of a connection. It reads and writes only when asked to, so messages can cross. */
export class Peer {
  inbox = [];
  outbox = [];
  private decoder = new Decoder(catalog);
  private nextId;

  constructor(
    private direction,
    public random,
  ) {
    this.nextId = direction === 'request' ? 2 : FIRST_SERVER_ID;
  }

  get display() {
    return this.decoder.objects.get(1);
  }

  /** Arguments that are left out are 0, empty or null. Returns the new object, if there is one. */
  send(object, name, given = {}) {
    const spec = object.spec.messageNamed(this.direction, name);
    if (object.destroyed || (object.version ?? Infinity) < spec.since) return undefined;
    const args = Object.fromEntries(
      spec.args.map(({ name: key, type }) => [
        key,
        type === 'new_id' ? this.nextId++ : (given[key] ?? DEFAULTS[type]),
      ]),
    );
    const view = new DataView(Uint8Array.from(encodeMessage(object.id, spec, { ...given, ...args })).buffer);
    const message = this.decoder.decode(this.direction, 0, new DataView(view.buffer.slice(0)), 0);
    this.outbox.push(view);
    return message.args[spec.args.find(({ type }) => type === 'new_id')?.name];
  }

  /** Handles the oldest message with the method of its name, such as `wl_surface_commit`. */
  read() {
    const view = this.inbox.shift();
    if (!view) return;
    const { object, spec, args } = this.decoder.decode(
      this.direction === 'request' ? 'event' : 'request',
      0,
      view,
      0,
    );
    // libwayland drops the events for an object that the client has destroyed.
    if (this.direction === 'request' && object.destroyed && !spec.destructor) return;
    this[`${object.interface}_${spec.name}`]?.(object, args);
    if (this.direction === 'event' && spec.destructor && object.id < FIRST_SERVER_ID)
      this.send(this.display, 'delete_id', { id: object.id });
  }
}
