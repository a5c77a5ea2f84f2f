/** What the cases' scripts are made of. `w` is a configured window. */

/**
 * The protocol's error, the rule, words of the finding, and a script that is given a configured window.
 * The script breaks the rule if `bad`, and is else its near miss.
 */
export type Case = [string, string, RegExp, (w, bad: boolean) => unknown];

export const fail = (w, object_id, code) => w.client.event(1, 'error', { object_id, code, message: 'no' });
export const send = (w, id, name, args = {}) => w.client.request(id, name, args);
export const ask = (w, global, name, args = {}) => w.client.ask(global, name, args);
export const bind = (w, name, version, global = 0) =>
  send(w, w.client.registry, 'bind', { name: global, interface: name, version });
export const addOn = (w, global, name, surface = w.id) => ask(w, global, name, { surface });
export const when = (condition, action) => condition && action();

/** A surface with no role. */
export const plain = (w) => w.client.surface();
export const xdgFor = (w, surface) => addOn(w, 'xdg_wm_base', 'get_xdg_surface', surface.id);
export const cursor = (w, surface) =>
  send(w, ask(w, 'wl_seat', 'get_pointer'), 'set_cursor', { surface: surface.id });
export const pool = (w) => ask(w, 'wl_shm', 'create_pool', { size: 400 });
export const shmBuffer = (w, args) =>
  send(w, pool(w), 'create_buffer', { width: 10, height: 10, stride: 40, ...args });
export const viewport = (w) => addOn(w, 'wp_viewporter', 'get_viewport');
export const device = (w) =>
  ask(w, 'wl_data_device_manager', 'get_data_device', { seat: w.client.bind('wl_seat') });
export const source = (w) => ask(w, 'wl_data_device_manager', 'create_data_source');
export const decorate = (w, manager = w.client.bind('zxdg_decoration_manager_v1')) =>
  send(w, manager, 'get_toplevel_decoration', { toplevel: w.toplevel });

export function announce(w, name, version) {
  w.client.event(w.client.registry, 'global', { name: 9, interface: name, version });
}

export function offer(w, purpose = 'enter', action = 1) {
  const from = device(w);
  const id = w.client.event(from, 'data_offer');
  w.client.event(from, purpose, { id, surface: w.id });
  if (purpose === 'enter') w.client.event(id, 'action', { dnd_action: action });
  return id;
}

export function positioner(w, ...steps) {
  const id = ask(w, 'xdg_wm_base', 'create_positioner');
  for (const step of steps) send(w, id, step, { width: 9, height: 9 });
  return id;
}

export function popup(w, parent = w.xdg, placed = positioner(w, 'set_size', 'set_anchor_rect')) {
  const made = plain(w);
  made.xdg = xdgFor(w, made);
  made.popup = send(w, made.xdg, 'get_popup', { parent, positioner: placed });
  made.grab = () => (send(w, made.popup, 'grab', { seat: w.client.bind('wl_seat') }), made);
  made.map = () => (w.client.event(made.commit().xdg, 'configure', { serial: 50 }), made.ack(50).show());
  return made;
}

export function layer(w, made = plain(w), args = {}) {
  made.xdg = ask(w, 'zwlr_layer_shell_v1', 'get_layer_surface', { surface: made.id, ...args });
  made.set = (name, values) => (send(w, made.xdg, `set_${name}`, values), made);
  made.configure = () => (w.client.event(made.commit().xdg, 'configure', { serial: 50 }), made);
  return made.set('size', { width: 9, height: 9 });
}

export function params(w, ...planes) {
  const id = ask(w, 'zwp_linux_dmabuf_v1', 'create_params');
  for (const plane of planes) send(w, id, 'add', { stride: 40, ...plane });
  return id;
}

export const create = (w, id, size = {}) => send(w, id, 'create', { width: 10, height: 10, ...size });

export function points(w, values) {
  const manager = 'wp_linux_drm_syncobj_manager_v1';
  const [sync, timeline] = [addOn(w, manager, 'get_surface'), ask(w, manager, 'import_timeline')];
  for (const [name, point] of Object.entries(values))
    send(w, sync, `set_${name}_point`, { timeline, point_lo: point });
  return w;
}

export function crop(w, transform, area) {
  w.request('set_buffer_scale', { scale: 2 });
  w.request('set_buffer_transform', { transform });
  send(w, viewport(w), 'set_source', area);
  w.show(w.client.buffer({ width: 200, height: 100 }));
}

/** A surface may have one; the near miss destroys the first. */
export const second = (global, name) => (w, bad) => {
  const first = addOn(w, global, name);
  when(!bad, () => w.client.destroy(first));
  addOn(w, global, name);
};

/** It needs its surface; the near miss only destroys it. */
export const orphan =
  (global, name, request, args: (w) => object = () => ({})) =>
  (w, bad) => {
    const surface = plain(w);
    const id = addOn(w, global, name, surface.id);
    w.client.destroy(surface.id);
    send(w, id, bad ? request : 'destroy', args(w));
  };
