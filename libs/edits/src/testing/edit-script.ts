import { Catalog, Decoder, encodeMessage, formatMessage, messageSize } from '@wlhax/wire';
import { Editor } from '../editor';
import { parseScenario } from '../scenarios/parse';

const catalog = new Catalog();

/**
 * Plays messages through the edits of one connection. `request` is the app's and `event` the compositor's; objects
 * are ids. Each side decodes what it gets with its own table, and `toApp` and `toCompositor` take those lines.
 */
export class EditScript {
  timeMs = 0;
  notes = [];
  refused = false;
  /** What the edits have reported of their effects. */
  effects = [];
  /** As the records give them; wlhax's own are marked. */
  recorded = [];
  editor;
  registry = 2;
  private chosen = [];
  private got = { request: [], event: [] };
  private ends = { request: new Decoder(catalog), event: new Decoder(catalog) };
  private names = new Map();
  private nextId = 2;

  /** @param edits Scenarios as the user writes them, or edits that take no value. */
  constructor(...edits) {
    const app = new Decoder(catalog);
    const own = new Decoder(catalog, {}, app.objects);
    this.editor = new Editor({
      record: (direction, isOwn, view, at) =>
        this.recorded.push(formatMessage((isOwn ? own : app).decode(direction, 0, view, at))),
      deliver: (direction, view, start, end) => {
        // The compositor's table takes the requests, and the app's the events.
        for (let at = start; at < end; at += messageSize(view, at))
          this.got[direction].push(formatMessage(this.ends[direction].decode(direction, 0, view, at)));
      },
      note: (text) => this.notes.push(text),
      refuse: () => (this.refused = true),
    });
    for (const edit of edits) this.start(edit);
  }

  start(edit) {
    const chosen =
      typeof edit === 'string' ? parseScenario(edit) : { what: edit.name, edit, value: undefined };
    chosen.onEffect = (detail) => this.effects.push(detail ?? chosen.what);
    this.editor.setEdits((this.chosen = [...this.chosen, chosen]), this.timeMs);
    return this;
  }

  /** One edit, or all. */
  stop(what?) {
    this.editor.setEdits(
      (this.chosen = this.chosen.filter((one) => one.what !== (what ?? one.what))),
      this.timeMs,
    );
    return this;
  }

  wait(durationMs) {
    const untilMs = this.timeMs + durationMs;
    while (this.editor.dueMs <= untilMs) this.editor.tick((this.timeMs = this.editor.dueMs));
    this.timeMs = untilMs;
    return this;
  }

  /** Makes a registry and announces these, named from 1: `{ wl_seat: 7 }`, or pairs where an interface repeats. */
  globals(offered) {
    this.registry = this.make(1, 'get_registry');
    (Array.isArray(offered) ? offered : Object.entries(offered)).forEach(([name, version], index) => {
      if (!this.names.has(name)) this.names.set(name, { name: index + 1, version });
      this.event(this.registry, 'global', { name: index + 1, interface: name, version });
    });
    return this;
  }

  /** Returns the new id. By default it binds the first such global at the compositor's version. */
  bind(name, args = {}) {
    return this.make(this.registry, 'bind', { interface: name, ...this.names.get(name), ...args });
  }

  /** A request that makes an object. Returns its id. */
  make(id, name, args = {}) {
    const made = this.nextId++;
    const { name: key } = this.spec('request', id, name).args.find(({ type }) => type === 'new_id');
    this.request(id, name, { [key]: made, ...args });
    return made;
  }

  request(id, name, args = {}) {
    return this.play('request', id, name, args);
  }

  event(id, name, args = {}) {
    return this.play('event', id, name, args);
  }

  /** What the app has got since the last call. */
  toApp() {
    return this.got.event.splice(0);
  }

  /** What the compositor has got since the last call. */
  toCompositor() {
    return this.got.request.splice(0);
  }

  /** Forgets what both have got so far. */
  skip() {
    this.got = { request: [], event: [] };
    this.recorded = [];
    return this;
  }

  private sender(direction) {
    return this.ends[direction === 'request' ? 'event' : 'request'];
  }

  private spec(direction, id, name) {
    const spec = this.sender(direction).objects.get(id)?.spec?.messageNamed(direction, name);
    if (!spec) throw new Error(`object ${id} has no ${direction} ${name}`);
    return spec;
  }

  private play(direction, id, name, args) {
    const bytes = encodeMessage(id, this.spec(direction, id, name), args);
    const view = new DataView(Uint8Array.from(bytes).buffer);
    this.sender(direction).decode(direction, 0, new DataView(view.buffer.slice(0)), 0);
    this.editor.take(direction, this.timeMs, view, 0, bytes.length);
    return this;
  }
}
