import { Catalog, Decoder, encodeMessage, FIRST_SERVER_ID } from '@wlhax/wire';
import { Model } from '../model';
import { Client } from '../state/client';
import { Surface } from '../state/surface';
import { surfaceFigures, timingOf } from '../timing/client-timing';

const catalog = new Catalog();
const DEFAULTS = { int: 0, uint: 0, fixed: 0, string: '', object: null, array: new Uint8Array(), fd: null };

// A failed expectation prints what it was given, and from any event that would be the whole model.
for (const { prototype } of [Client, Surface, Model])
  Object.assign(prototype, { toJSON: () => `[${prototype.constructor.name}]` });

export const words = (...values) => new Uint8Array(Uint32Array.from(values).buffer);

/** Plays a script of messages through the real decoder into a model, and keeps it as a source's records. */
export class Scene {
  timeMs = 0;
  events = [];
  records = [];
  model = new Model((event) => this.events.push(event));
  private clients = 0;

  constructor() {
    // The session starts when CLOCK_MONOTONIC reads 1,000 s, and in 2023.
    this.model.timing.clocks = { 0: 1_700_000_000_000, 1: 1_000_000 };
    this.records.push({ type: 'tick', timeMs: 0, clocks: this.model.timing.clocks });
  }

  /** As at the end of a run: the frames that wait to hear more are judged on what there is. */
  settle() {
    for (const held of this.model.timing.waiting) held.flush(Infinity);
    return this;
  }

  get findings() {
    this.settle();
    return this.model.findings.list();
  }

  of(type) {
    return this.settle().events.filter((event) => event.type === type);
  }

  client(info = {}) {
    return new ScriptedClient(this, { id: ++this.clients, pid: 100, process: 'app', ...info });
  }

  toplevel(options = {}) {
    return this.client().toplevel(options);
  }

  wait(durationMs) {
    const endMs = Math.round((this.timeMs + durationMs) * 1000) / 1000;
    for (let timeMs = Math.floor(this.timeMs / 1000 + 1) * 1000; timeMs <= endMs; timeMs += 1000) {
      this.records.push({ type: 'tick', timeMs });
      this.model.advance(timeMs);
      this.model.tick(timeMs);
    }
    this.model.advance((this.timeMs = endMs));
    return this;
  }

  /** What a probe saw. */
  probe(record) {
    this.records.push(record);
    this.model.timing.add(record);
    return this;
  }

  /** For a Session. */
  source() {
    return {
      info: { fromLog: false, masked: false, startedAtMs: 1_700_000_000_000, realTime: false },
      run: async (feed) => this.records.forEach((record) => feed.push(record)),
      stop: () => undefined,
    };
  }
}

export class ScriptedClient {
  decoder = new Decoder(catalog);
  state;
  registry;
  serial = 0;
  private nextId = { request: 2, event: FIRST_SERVER_ID };
  private bound = new Map();

  constructor(
    public scene,
    { id, ...info },
  ) {
    scene.records.push({ type: 'open', timeMs: scene.timeMs, client: id, ...info });
    this.state = scene.model.connect({ id, ...info }, this.decoder.objects, scene.timeMs);
    this.registry = this.request(1, 'get_registry');
  }

  get timing() {
    return timingOf(this.state);
  }

  /** Arguments that are left out are 0, empty or null. Returns the id of the new object, if there is one. */
  request(id, name, args = {}) {
    return this.send('request', id, name, args);
  }

  event(id, name, args = {}) {
    return this.send('event', id, name, args);
  }

  bind(name, version = catalog.find(name)?.definition.version ?? 1) {
    if (!this.bound.has(name))
      this.bound.set(name, this.request(this.registry, 'bind', { interface: name, version }));
    return this.bound.get(name);
  }

  /** A request to a global. */
  ask(name, request, args = {}) {
    return this.request(this.bind(name), request, args);
  }

  destroy(id) {
    this.request(id, 'destroy');
    this.event(1, 'delete_id', { id });
  }

  answer(callback) {
    this.event(callback, 'done', { callback_data: Math.floor(1_000_000 + this.scene.timeMs) });
    this.event(1, 'delete_id', { id: callback });
  }

  roundtrip(durationMs) {
    const callback = this.request(1, 'sync');
    this.scene.wait(durationMs);
    this.answer(callback);
    return this;
  }

  buffer({ width = 100, height = 100 } = {}) {
    const pool = this.ask('wl_shm', 'create_pool', { size: width * height * 4 });
    const buffer = this.request(pool, 'create_buffer', { width, height, stride: width * 4, format: 1 });
    this.destroy(pool);
    return buffer;
  }

  surface(id = undefined) {
    return new ScriptedSurface(this, id);
  }

  toplevel({ configured = true, appId = undefined, title = undefined, id = undefined } = {}) {
    const window = this.surface(id);
    window.xdg = this.ask('xdg_wm_base', 'get_xdg_surface', { surface: window.id });
    window.toplevel = this.request(window.xdg, 'get_toplevel');
    if (appId) this.request(window.toplevel, 'set_app_id', { app_id: appId });
    if (title) this.request(window.toplevel, 'set_title', { title });
    window.commit();
    return configured ? window.ack(window.configure()) : window;
  }

  keyboard(focus) {
    const keyboard = this.ask('wl_seat', 'get_keyboard');
    this.event(keyboard, 'enter', { surface: focus.id });
    return keyboard;
  }

  disconnect() {
    const ending = { side: 'client', reason: 'closed by the client' } as const;
    this.scene.records.push({ type: 'close', timeMs: this.scene.timeMs, client: this.state.id, ...ending });
    this.scene.model.disconnect(this.state, ending, this.scene.timeMs);
  }

  private send(direction, id, name, given) {
    const { timeMs, model, records } = this.scene;
    const spec = this.decoder.objects.get(id)?.spec?.messageNamed(direction, name);
    if (!spec) throw new Error(`object ${id} has no ${direction} ${name}`);
    const args = { ...given };
    let newId;
    for (const arg of spec.args) {
      if (arg.type === 'new_id') newId = args[arg.name] ??= this.nextId[direction]++;
      else if (!(arg.name in args)) args[arg.name] = DEFAULTS[arg.type];
    }
    const bytes = new Uint8Array(encodeMessage(id, spec, args));
    const fds = spec.args.filter(({ type }) => type === 'fd').length;
    const view = new DataView(bytes.slice().buffer);
    records.push({
      type: 'messages',
      timeMs,
      client: this.state.id,
      direction,
      view,
      start: 0,
      end: bytes.length,
      fds,
    });
    model.apply(this.state, this.decoder.decode(direction, timeMs, new DataView(bytes.buffer), 0));
    return newId;
  }
}

export class ScriptedSurface {
  id;
  state;
  scene;
  xdg;
  toplevel;
  subsurface;
  private buffers = [];

  constructor(
    public client,
    id = undefined,
  ) {
    this.scene = client.scene;
    this.id = client.ask('wl_compositor', 'create_surface', { id });
    this.state = client.decoder.objects.get(this.id).state;
  }

  get timer() {
    this.scene.settle();
    return surfaceFigures(this.state);
  }

  get frames() {
    return this.scene.of('frame').filter((frame) => frame.surface === this.state);
  }

  get records() {
    return this.frames.map(({ record }) => record);
  }

  get lateFrames() {
    return this.timer.late.all.map(({ late }) => late);
  }

  get stutters() {
    return this.frames.flatMap((frame) => frame.record.late?.blame ?? []);
  }

  request(name, args = {}) {
    return this.client.request(this.id, name, args);
  }

  commit() {
    this.request('commit');
    return this;
  }

  show(buffer = this.client.buffer()) {
    this.request('attach', { buffer });
    if (buffer) this.request('damage_buffer', { width: 10, height: 10 });
    return this.commit();
  }

  configure({ width = 0, height = 0, states = [] } = {}) {
    this.client.event(this.toplevel, 'configure', { width, height, states: words(...states) });
    this.client.event(this.xdg, 'configure', { serial: ++this.client.serial });
    return this.client.serial;
  }

  ack(serial) {
    this.client.request(this.xdg, 'ack_configure', { serial });
    return this;
  }

  child() {
    const child = this.client.surface();
    child.subsurface = this.client.ask('wl_subcompositor', 'get_subsurface', {
      surface: child.id,
      parent: this.id,
    });
    return child;
  }

  /** Commits a frame; the compositor answers after `waitMs`, and the client then takes `drawMs` over the next. */
  frame({ waitMs = 12, drawMs = 4, callback = true } = {}) {
    const { client, scene } = this;
    const first = this.buffers.length === 0;
    this.buffers = first ? [client.buffer(), client.buffer()] : this.buffers.toReversed();
    const asked = callback && this.request('frame');
    this.show(this.buffers[0]);
    scene.wait(waitMs);
    if (!first) client.event(this.buffers[1], 'release');
    if (asked) client.answer(asked);
    scene.wait(drawMs);
    return this;
  }

  animate({ frames = 30, ...timing } = {}) {
    for (let frame = 0; frame < frames; frame++) this.frame(timing);
    return this;
  }

  /** Asks for feedback on the next commit; call the result with the session time at which it was shown. */
  feedback() {
    const { client } = this;
    client.event(client.bind('wp_presentation'), 'clock_id', { clk_id: 1 });
    const id = client.ask('wp_presentation', 'feedback', { surface: this.id });
    return (shownMs = undefined, refreshMs = 16, flags = 0) => {
      const micros = Math.round((1_000_000 + shownMs) * 1000);
      if (shownMs === undefined) client.event(id, 'discarded');
      else
        client.event(id, 'presented', {
          tv_sec_lo: Math.floor(micros / 1e6),
          tv_nsec: (micros % 1e6) * 1000,
          refresh: refreshMs * 1e6,
          flags,
        });
      client.event(1, 'delete_id', { id });
    };
  }
}

export const scene = () => new Scene();
