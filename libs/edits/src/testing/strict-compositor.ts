import { packStates, STATE } from '../scenarios/window-state';
import { Peer } from './peer';

const GLOBALS = Object.entries({
  wl_compositor: 6,
  wl_shm: 1,
  xdg_wm_base: 6,
  zwlr_layer_shell_v1: 4,
  wp_presentation: 1,
  wp_fractional_scale_manager_v1: 1,
  zxdg_output_manager_v1: 3,
  zwp_text_input_manager_v3: 1,
  zwp_pointer_gestures_v1: 3,
  zwp_tablet_manager_v2: 1,
  wl_seat: 8,
  wl_output: 4,
}).concat([['wl_output', 4]]);
const OUTPUTS = [GLOBALS.length - 1, GLOBALS.length];

/** A correct compositor with two outputs and a random user. It throws where a real one would raise an error. */
export class StrictCompositor extends Peer {
  /** By wl_surface, and by its role objects. */
  windows = new Map();
  focus;
  private outputs = new Map();
  private devices = [];
  private serial = 0;
  private time = 0;
  /** The device kinds on which something is pressed or in progress, for each device that saw it begin. */
  private busy = new Set();

  /** @param entersOnBind Like sway, and unlike Weston, it tells a new wl_output which surfaces are on it. */
  constructor(
    random,
    private entersOnBind,
  ) {
    super('event', random);
  }

  get mapped() {
    return [...new Set(this.windows.values())].filter(({ buffer, surface }) => buffer && !surface.destroyed);
  }

  act() {
    const window = this.random.pick(this.mapped);
    const device = this.random.pick(this.devices.filter(({ destroyed }) => !destroyed));
    this.random.pick([
      () => this.setFocus(window),
      () => window?.toplevel && this.configure(window, 200 + this.random.below(400)),
      () => window?.toplevel && this.place(window, this.random.pick(OUTPUTS)),
      ...Array(4).fill(() => device && this.focus && this.input(device)),
      ...Array(4).fill(() => this.repaint()),
    ])();
  }

  repaint() {
    for (const window of this.mapped) {
      for (const callback of window.callbacks.splice(0)) this.finish(callback, 'done');
      for (const feedback of window.feedbacks.splice(0)) {
        for (const output of this.objectsOf(window.output)) this.send(feedback, 'sync_output', { output });
        this.finish(feedback, 'presented');
      }
    }
  }

  wl_display_sync = (_, { callback }) => this.finish(callback, 'done');

  wl_display_get_registry(_, { registry }) {
    GLOBALS.forEach(([name, version], at) =>
      this.send(registry, 'global', { name: at + 1, interface: name, version }),
    );
  }

  wl_registry_bind(_, { name, id, version }) {
    const [kind, highest] = GLOBALS[name - 1] ?? [];
    if (kind !== id.interface || version > highest)
      throw new Error(`invalid bind of ${id.interface} (${name})`);
    if (kind === 'wl_seat') this.send(id, 'capabilities', { capabilities: 7 });
    if (kind !== 'wl_output') return;
    this.outputs.set(id, name);
    this.send(id, 'geometry', { x: name === OUTPUTS[0] ? 0 : 1280 });
    this.send(id, 'mode', { flags: 1, width: 1280, height: 720, refresh: 60_000 });
    this.send(id, 'scale', { factor: 1 });
    this.send(id, 'done');
    for (const { surface, output } of this.entersOnBind ? this.mapped : [])
      if (output === name) this.send(surface, 'enter', { output: id });
  }

  zxdg_output_manager_v1_get_xdg_output(_, { id, output }) {
    this.send(id, 'logical_size', { width: 1280, height: 720 });
    this.send(output, 'done');
  }

  wl_seat_get_keyboard = (_, { id }) => this.addDevice(id);
  wl_seat_get_pointer = this.wl_seat_get_keyboard;
  wl_seat_get_touch = this.wl_seat_get_keyboard;
  zwp_text_input_manager_v3_get_text_input = this.wl_seat_get_keyboard;
  zwp_pointer_gestures_v1_get_swipe_gesture = this.wl_seat_get_keyboard;

  zwp_tablet_manager_v2_get_tablet_seat(_, { tablet_seat: seat }) {
    const tablet = this.send(seat, 'tablet_added');
    this.devices.push(Object.assign(this.send(seat, 'tool_added'), { tablet }));
  }

  wl_compositor_create_surface(_, { id }) {
    this.windows.set(id, { surface: id, callbacks: [], feedbacks: [], serials: [] });
  }

  xdg_wm_base_get_xdg_surface = (_, { id, surface }) => this.addRole(surface, 'shell', id);
  zwlr_layer_shell_v1_get_layer_surface = (_, { id, surface }) => this.addRole(surface, 'layer', id);
  xdg_surface_get_toplevel = (shell, { id }) => this.addRole(shell, 'toplevel', id);
  xdg_surface_get_popup = (shell, { id }) => this.addRole(shell, 'popup', id);
  wl_surface_attach = (surface, { buffer }) => (this.windows.get(surface).pending = buffer);
  wl_surface_frame = (surface, { callback }) => this.windows.get(surface).callbacks.push(callback);
  wp_presentation_feedback = (_, { surface, callback }) => this.windows.get(surface).feedbacks.push(callback);
  zwlr_layer_surface_v1_ack_configure = (layer, args) => this.xdg_surface_ack_configure(layer, args);

  xdg_surface_ack_configure(shell, { serial }) {
    const window = this.windows.get(shell);
    if (!window.serials.includes(serial)) throw new Error(`wrong configure serial ${serial}`);
    window.serials.splice(0, window.serials.indexOf(serial) + 1);
    window.configured = true;
  }

  wl_surface_commit(surface) {
    const window = this.windows.get(surface);
    const { pending, buffer } = window;
    window.pending = undefined;
    if (pending && !window.configured)
      throw new Error('a buffer was committed before the first configure was acked');
    if (pending === null && buffer) return this.unmap(window);
    if (!window.initialized) this.configure(Object.assign(window, { initialized: true }), 300);
    if (!pending) return;
    if (buffer) this.send(buffer, 'release');
    window.buffer = pending;
    if (!buffer) this.place(window, OUTPUTS[0]);
  }

  wl_surface_destroy(surface) {
    if (this.focus?.surface === surface) this.setFocus(undefined);
    this.unmap(this.windows.get(surface));
  }

  private unmap(window) {
    if (this.focus === window) this.setFocus(undefined);
    if (window.buffer) this.send(window.buffer, 'release');
    this.place(window, undefined);
    for (const feedback of window.feedbacks.splice(0)) this.finish(feedback, 'discarded');
    Object.assign(window, { buffer: undefined, configured: false, initialized: false, serials: [] });
  }

  private configure(window, width) {
    const serial = ++this.serial;
    window.serials.push(serial);
    window.width = width;
    if (window.toplevel)
      this.send(window.toplevel, 'configure', { width, height: 200, states: packStates([STATE.activated]) });
    if (window.popup) this.send(window.popup, 'configure', { width: 50, height: 50 });
    this.send(window.shell ?? window.layer, 'configure', { serial, width, height: 200 });
  }

  private place(window, name) {
    if (name === window.output) return;
    const { surface, entered = [] } = window;
    for (const output of this.entersOnBind ? this.objectsOf(window.output) : entered)
      if (!output.destroyed) this.send(surface, 'leave', { output });
    window.entered = this.objectsOf((window.output = name));
    for (const output of window.entered) this.send(surface, 'enter', { output });
  }

  private setFocus(window) {
    for (const device of this.devices) {
      if (this.busy.has(device)) this.input(device);
      if (this.focus) this.cross(device, 'leave');
    }
    this.focus = window;
    if (window) for (const device of this.devices) this.cross(device, 'enter');
  }

  private cross(device, name) {
    if (!device.spec.messageNamed('event', name)) return;
    this.send(device, name, { serial: ++this.serial, surface: this.focus.surface });
    if (device.interface === 'wl_pointer') this.send(device, 'frame');
  }

  /** Begins a press, a touch, a stroke or a gesture, or ends the one in progress. */
  private input(device) {
    const state = Number(!this.busy.delete(device));
    if (state) this.busy.add(device);
    const names = {
      wl_keyboard: ['key', 'key'],
      wl_pointer: ['motion button frame', 'motion button frame'],
      wl_touch: ['motion up frame', 'down frame'],
      zwp_text_input_v3: ['commit_string', 'preedit_string'],
      zwp_pointer_gesture_swipe_v1: ['update end', 'begin update'],
      zwp_tablet_tool_v2: ['motion up proximity_out frame', 'proximity_in down frame'],
    }[device.interface][state];
    const args = { state, time: ++this.time, surface: this.focus.surface, tablet: device.tablet };
    for (const name of names.split(' ')) this.send(device, name, { ...args, serial: ++this.serial });
  }

  private addDevice(device) {
    this.devices.push(device);
    if (this.focus) this.cross(device, 'enter');
  }

  private addRole(known, key, object) {
    this.windows.set(object, Object.assign(this.windows.get(known), { [key]: object }));
  }

  private objectsOf(name) {
    return [...this.outputs].flatMap(([output, its]) => (its === name && !output.destroyed ? output : []));
  }

  private finish(object, name) {
    this.send(object, name);
    this.send(this.display, 'delete_id', { id: object.id });
  }
}
