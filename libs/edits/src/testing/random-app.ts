import { catalog, Peer } from './peer';

const DEVICES = { get_pointer: 1, get_keyboard: 2, get_touch: 4 };

/** A correct client that maps, unmaps and binds at random. It throws for what would crash or end a real one. */
export class RandomApp extends Peer {
  /** By wl_surface, and by its role objects. */
  windows = new Map();
  /** By device, the surface that it is on. */
  focus = new Map();
  /** By name. */
  private offered = new Map();
  private bound = new Map();
  private managers = {};
  private afterSync = new Map();
  private registries = 0;
  private pool;

  constructor(random) {
    super('request', random);
    this.addRegistry();
  }

  get open() {
    return [...new Set(this.windows.values())].filter(({ surface }) => !surface.destroyed);
  }

  bindAll() {
    for (const name of this.offered.keys()) this.bind(name);
  }

  act() {
    const window = this.random.pick(this.open);
    this.random.pick([
      () => this.registries < 3 && this.random.below(10) === 0 && this.addRegistry(),
      () => this.open.length < 4 && this.create(this.random.pick(['toplevel', 'toplevel', 'layer', 'popup'])),
      () => window && this.random.below(4) === 0 && this.destroy(window),
      () => window && this.toggle(window),
      ...Array(3).fill(() => this.bind(this.random.pick([...this.offered.keys()]))),
      () => this.bindAll(),
      ...Array(6).fill(() => window && this.draw(window)),
    ])();
  }

  draw(window) {
    const { surface, serial } = window;
    if (serial !== undefined) this.send(window.shell ?? window.layer, 'ack_configure', { serial });
    window.serial = undefined;
    if (!(window.configured ||= serial !== undefined) || window.unreleased > 3) return;
    this.pool ??= this.send(this.managers.wl_shm, 'create_pool', { size: 4 });
    const buffer = this.send(this.pool, 'create_buffer', { width: 1, height: 1, stride: 4 });
    this.windows.set(buffer, window);
    window.unreleased++;
    this.send(surface, 'attach', { buffer });
    this.send(surface, 'frame');
    this.send(this.managers.wp_presentation, 'feedback', { surface });
    this.send(surface, 'commit');
    window.mapped = true;
  }

  wl_display_error(_, { message }) {
    throw new Error(`protocol error: ${message}`);
  }

  wl_callback_done = (callback) => this.afterSync.get(callback)?.();
  wl_registry_global = (registry, { name, ...global }) => this.offered.set(name, { registry, ...global });
  zwlr_layer_surface_v1_configure = (layer, args) => this.xdg_surface_configure(layer, args);
  zwlr_layer_surface_v1_closed = (layer) => this.destroy(this.windows.get(layer));
  xdg_toplevel_close = (toplevel) => this.destroy(this.windows.get(toplevel));
  xdg_toplevel_configure = (toplevel, args) => (this.windows.get(toplevel).configure = args);
  wl_surface_preferred_buffer_scale = (surface, { factor }) => (this.windows.get(surface).scale = factor);
  wl_keyboard_enter = (device, { surface }) => this.focus.set(device, surface);
  wl_keyboard_leave = (device) => this.focus.delete(device);
  zwp_text_input_v3_enter = this.wl_keyboard_enter;
  zwp_text_input_v3_leave = this.wl_keyboard_leave;
  wp_presentation_feedback_sync_output = (_, { output }) => this.use(output);
  wl_surface_enter = (surface, { output }) => this.windows.get(surface).outputs.add(this.use(output));
  wl_surface_leave = (surface, { output }) => this.windows.get(surface).outputs.delete(this.use(output));

  wl_buffer_release(buffer) {
    this.windows.get(buffer).unreleased--;
    this.windows.delete(buffer);
    this.send(buffer, 'destroy');
  }

  wl_registry_global_remove(_, { name }) {
    const object = this.bound.get(name);
    this.offered.delete(name);
    if (object?.interface !== 'wl_output') return;
    if (object.xdgOutput) this.send(object.xdgOutput, 'destroy');
    this.send(object, 'release');
    object.removed = true;
  }

  wl_seat_capabilities(seat, { capabilities }) {
    for (const [request, bit] of Object.entries(DEVICES)) {
      const known = seat[request];
      if (known && !(capabilities & bit)) this.send(known, 'release');
      seat[request] = capabilities & bit ? (known ?? this.send(seat, request)) : undefined;
      if (!known && seat[request] && bit === 1)
        this.send(this.managers.zwp_pointer_gestures_v1, 'get_swipe_gesture', { pointer: seat[request] });
    }
  }

  xdg_surface_configure(shell, { serial }) {
    const window = this.windows.get(shell);
    if (window.state === 'unmapped') throw new Error('an unmapped window was configured');
    if (window.state !== 'unmapping') window.serial = serial;
  }

  private use(output) {
    // libwayland passes NULL for an output that the app has destroyed.
    if (output.removed) throw new Error(`an event names ${output.interface}#${output.id}, which was removed`);
    return output;
  }

  private addRegistry() {
    this.registries++;
    this.send(this.display, 'get_registry');
  }

  private bind(name) {
    const { registry, interface: kind, version: offered } = this.offered.get(name) ?? {};
    if (!kind || this.bound.has(name)) return;
    const version = Math.min(offered, catalog.find(kind).definition.version);
    const object = this.send(registry, 'bind', { name, interface: kind, version });
    const { managers } = this;
    this.bound.set(name, object);
    managers[kind] ??= object;
    if (kind === 'wl_output')
      object.xdgOutput = this.send(managers.zxdg_output_manager_v1, 'get_xdg_output', { output: object });
    if (kind !== 'wl_seat') return;
    this.send(managers.zwp_text_input_manager_v3, 'get_text_input', { seat: object });
    this.send(managers.zwp_tablet_manager_v2, 'get_tablet_seat', { seat: object });
  }

  private create(role) {
    const { managers } = this;
    const surface = this.send(managers.wl_compositor, 'create_surface');
    const window = { surface, outputs: new Set(), unreleased: 0 };
    this.send(managers.wp_fractional_scale_manager_v1, 'get_fractional_scale', { surface });
    if (role === 'layer')
      window.layer = this.send(managers.zwlr_layer_shell_v1, 'get_layer_surface', { surface });
    else {
      window.shell = this.send(managers.xdg_wm_base, 'get_xdg_surface', { surface });
      const positioner = role === 'popup' ? this.send(managers.xdg_wm_base, 'create_positioner') : undefined;
      window[role] = this.send(window.shell, `get_${role}`, { positioner });
    }
    for (const object of [surface, window.shell, window[role]]) if (object) this.windows.set(object, window);
    this.send(surface, 'commit');
  }

  /** After an unmap, it makes a round-trip, so that it can tell an old configure from a new one. */
  private toggle(window) {
    if (window.state === 'unmapped') window.state = this.send(window.surface, 'commit');
    if (!window.mapped || !window.toplevel) return;
    Object.assign(window, { state: 'unmapping', mapped: false, configured: false, serial: undefined });
    this.send(window.surface, 'attach');
    this.send(window.surface, 'commit');
    this.afterSync.set(this.send(this.display, 'sync'), () => (window.state = 'unmapped'));
  }

  private destroy({ toplevel, popup, layer, shell, surface }) {
    for (const object of [toplevel, popup, layer, shell, surface]) if (object) this.send(object, 'destroy');
  }
}
