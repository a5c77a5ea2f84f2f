import { words } from '../../../testing/scene';
import {
  addOn,
  announce,
  ask,
  bind,
  create,
  crop,
  cursor,
  decorate,
  device,
  layer,
  offer,
  orphan,
  params,
  plain,
  points,
  pool,
  popup,
  positioner,
  second,
  send,
  shmBuffer,
  source,
  viewport,
  when,
  xdgFor,
  type Case,
} from './steps';

const MAXIMIZED = 1;

const SYNC = 'wp_linux_drm_syncobj_surface_v1';
const PARAMS = 'zwp_linux_buffer_params_v1';
const LAYER = 'zwlr_layer_surface_v1';
const DECORATION = 'zxdg_toplevel_decoration_v1';

// prettier-ignore
export const CASES: Case[] = [
  ['wl_display.invalid_method', 'version-too-low', /release needs version 3, but the object has version 2/, (w, bad) =>
    send(w, send(w, bind(w, 'wl_seat', bad ? 2 : 3), 'get_pointer'), 'release')],
  ['wl_display.implementation', 'event-too-new', /compositor's wl_output#\d+.name needs version 4/, (w, bad) =>
    w.client.event(bind(w, 'wl_output', bad ? 3 : 4), 'name')],
  ['wl_display.invalid_method', 'null-argument', /null for surface/, (w, bad) =>
    bad ? addOn(w, 'wp_viewporter', 'get_viewport', null) : w.request('set_input_region', { region: null })],
  ['wl_display.invalid_method', 'null-argument', /null for title/, (w, bad) =>
    send(w, w.toplevel, 'set_title', { title: bad ? null : '' })],
  ['wl_display.invalid_method', 'wrong-interface', /xdg_surface#\d+ for region, which must be a wl_region/, (w, bad) =>
    w.request('set_input_region', { region: bad ? w.xdg : ask(w, 'wl_compositor', 'create_region') })],
  ['wl_display.invalid_object', 'use-after-destroy', /add was sent to wl_region#\d+, which was already destroyed/, (w, bad) => {
    const region = ask(w, 'wl_compositor', 'create_region');
    for (const name of bad ? ['destroy', 'add'] : ['add', 'destroy']) send(w, region, name);
  }],
  ['wl_display.invalid_object', 'use-after-destroy', /attach names wl_buffer#\d+, which was already destroyed/, (w, bad) => {
    const buffer = w.client.buffer();
    w.client.destroy(buffer);
    when(!bad, () => shmBuffer(w, { id: buffer }));
    w.request('attach', { buffer });
  }],
  ['wl_display.invalid_object', 'use-after-destroy', /destroy was sent to wl_buffer/, (w, bad) => {
    const buffer = w.client.buffer();
    send(w, buffer, 'destroy');
    w.client[bad ? 'request' : 'event'](buffer, bad ? 'destroy' : 'release');
  }],
  ['wl_display.invalid_object', 'use-after-destroy', /object 900, which does not exist/, (w, bad) =>
    (bad ? w : w.scene.client({ excerpt: true }).surface()).request('attach', { buffer: 900 })],
  ['wl_display.invalid_object', 'bad-bind', /version 5, but the compositor offers only 4/, (w, bad) =>
    (announce(w, 'wl_seat', 4), bind(w, 'wl_seat', bad ? 5 : 4, 9))],
  ['wl_display.invalid_object', 'bad-bind', /wl_output, but global 9 is wl_seat/, (w, bad) => {
    announce(w, bad ? 'wl_seat' : 'wl_output', 4);
    when(!bad, () => w.client.event(w.client.registry, 'global_remove', { name: 9 }));
    bind(w, 'wl_output', 1, 9);
  }],
  ['wl_display.invalid_object', 'bad-bind', /version 0/, (w, bad) => bind(w, 'wl_seat', bad ? 0 : 1)],
  ['wl_fixes.invalid_ack_remove', 'bad-global-ack', /has not been removed/, (w, bad) => {
    announce(w, 'wl_output', 4);
    when(!bad, () => w.client.event(w.client.registry, 'global_remove', { name: 9 }));
    ask(w, 'wl_fixes', 'ack_global_remove', { registry: w.client.registry, name: 9 });
  }],

  ['wl_surface.invalid_scale', 'invalid-argument', /scale of 0/, (w, bad) => w.request('set_buffer_scale', { scale: bad ? 0 : 1 })],
  ['wl_surface.invalid_transform', 'invalid-argument', /8, which is no transform/, (w, bad) =>
    w.request('set_buffer_transform', { transform: bad ? 8 : 7 })],
  ['wl_surface.invalid_offset', 'invalid-argument', /offset 1,0/, (w, bad) =>
    send(w, send(w, bind(w, 'wl_compositor', bad ? 5 : 4), 'create_surface'), 'attach', { x: 1 })],
  ['wl_surface.invalid_size', 'buffer-scale-mismatch', /100×100 buffer, which scale 3/, (w, bad) => {
    w.show().request('set_buffer_scale', { scale: 3 });
    when(!bad, () => w.request('attach', { buffer: w.client.buffer({ width: 99, height: 99 }) }));
    w.commit();
  }],
  ['wl_surface.invalid_size', 'buffer-scale-mismatch', /scale 3/, (w, bad) => {
    const surface = bad ? w : plain(w);
    when(!bad, () => cursor(w, surface));
    surface.request('set_buffer_scale', { scale: 3 });
    surface.show();
  }],
  ['wl_surface.defunct_role_object', 'destroy-order', /before its role object xdg_toplevel/, (w, bad) =>
    (when(!bad, () => w.client.destroy(w.toplevel)), w.request('destroy'))],
  ['wl_surface.defunct_role_object', 'destroy-order', /before its role object wl_subsurface/, (w, bad) => {
    const surface = send(w, bind(w, 'wl_compositor', bad ? 6 : 5), 'create_surface');
    ask(w, 'wl_subcompositor', 'get_subsurface', { surface, parent: w.id });
    send(w, surface, 'destroy');
  }],
  ['wl_surface.no_buffer', 'release-without-buffer', /get_release but no new buffer/, (w, bad) =>
    (w.show().request('get_release'), bad ? w.commit() : w.show().commit())],
  ['wl_shell.role', 'role-conflict', /a shell surface, but it already has the role xdg_toplevel/, (w, bad) =>
    addOn(w, 'wl_shell', 'get_shell_surface', bad ? w.id : plain(w).id)],
  ['wl_subcompositor.bad_surface', 'role-conflict', /second wl_subsurface/, (w, bad) => {
    const child = w.child();
    when(!bad, () => w.client.destroy(child.subsurface));
    ask(w, 'wl_subcompositor', 'get_subsurface', { surface: child.id, parent: w.id });
  }],
  ['wl_subcompositor.bad_parent', 'bad-parent', /child of its own descendant/, (w, bad) => {
    const top = plain(w);
    ask(w, 'wl_subcompositor', 'get_subsurface', { surface: top.id, parent: (bad ? top : w).child().child().id });
  }],
  ['wl_subsurface.bad_surface', 'bad-sibling', /neither its parent nor a sibling/, (w, bad) =>
    send(w, w.child().subsurface, 'place_above', { sibling: (bad ? w.child() : w).child().id })],
  ['wl_subsurface.bad_surface', 'bad-sibling', /against itself/, (w, bad) => {
    const child = w.child();
    send(w, child.subsurface, 'place_below', { sibling: (bad ? child : w).id });
  }],

  ['wl_shm.invalid_stride', 'invalid-argument', /pool of 0 bytes/, (w, bad) => ask(w, 'wl_shm', 'create_pool', { size: bad ? 0 : 1 })],
  ['wl_shm.invalid_fd', 'invalid-argument', /from 400 to 399/, (w, bad) => send(w, pool(w), 'resize', { size: bad ? 399 : 400 })],
  ['wl_shm_pool.invalid_stride', 'bad-buffer-layout', /0×10 buffer/, (w, bad) => shmBuffer(w, { width: bad ? 0 : 1 })],
  ['wl_shm_pool.invalid_stride', 'bad-buffer-layout', /stride of 39 bytes/, (w, bad) => shmBuffer(w, { stride: bad ? 39 : 40 })],
  ['wl_shm_pool.invalid_stride', 'bad-buffer-layout', /404 bytes of a pool that has 400/, (w, bad) => {
    const id = pool(w);
    when(!bad, () => send(w, id, 'resize', { size: 404 }));
    send(w, id, 'create_buffer', { offset: 4, width: 10, height: 10, stride: 40 });
  }],
  ['wl_shm_pool.invalid_format', 'unsupported-format', /rgb565, which the compositor did not announce/, (w, bad) => {
    w.client.event(w.client.bind('wl_shm'), 'format', { format: 1 });
    when(bad, () => w.client.roundtrip(1));
    shmBuffer(w, { format: 0x36314752 });
  }],

  ['wl_seat.missing_capability', 'missing-capability', /a touch, which the seat has never announced/, (w, bad) => {
    for (const capabilities of [bad ? 3 : 4, 0]) w.client.event(w.client.bind('wl_seat'), 'capabilities', { capabilities });
    ask(w, 'wl_seat', 'get_touch');
  }],
  ['wl_pointer.role', 'role-conflict', /a cursor, but it already has the role subsurface/, (w, bad) => {
    const surface = bad ? w.child() : plain(w);
    if (bad) w.client.destroy(surface.subsurface);
    else cursor(w, surface);
    cursor(w, surface);
  }],
  ['wl_data_device.role', 'role-conflict', /a drag icon, but it has xdg_surface/, (w, bad) => {
    const icon = plain(w);
    when(bad, () => xdgFor(w, icon));
    send(w, device(w), 'start_drag', { origin: w.id, icon: icon.id });
  }],
  ['wl_data_device.used_source', 'data-source-misuse', /a second time/, (w, bad) => {
    const first = source(w);
    [first, bad ? first : source(w)].forEach((id, serial) => send(w, device(w), 'set_selection', { source: id, serial }));
  }],
  ['wl_data_device.used_source', 'data-source-misuse', /a second time/, (w, bad) => {
    const id = source(w);
    for (const serial of [1, bad ? 2 : 1]) send(w, device(w), 'set_selection', { source: id, serial });
  }],
  ['wl_data_source.invalid_action_mask', 'invalid-argument', /unknown actions in 8/, (w, bad) =>
    send(w, source(w), 'set_actions', { dnd_actions: bad ? 8 : 7 })],
  ['wl_data_source.invalid_source', 'data-source-misuse', /has the actions of a drag/, (w, bad) => {
    const id = source(w);
    send(w, id, 'set_actions');
    send(w, device(w), bad ? 'set_selection' : 'start_drag', { source: id, origin: w.id });
  }],
  ['wl_data_source.invalid_source', 'data-source-misuse', /came after wl_data_device#\d+.start_drag/, (w, bad) => {
    const id = source(w);
    send(w, device(w), 'start_drag', { source: bad ? id : null, origin: w.id });
    send(w, id, 'set_actions');
  }],
  ['wl_data_offer.invalid_action_mask', 'invalid-argument', /unknown actions/, (w, bad) =>
    send(w, offer(w), 'set_actions', { dnd_actions: bad ? 8 : 0 })],
  ['wl_data_offer.invalid_action', 'invalid-argument', /prefers 3/, (w, bad) =>
    send(w, offer(w), 'set_actions', { dnd_actions: 3, preferred_action: bad ? 3 : 2 })],
  ['wl_data_offer.invalid_offer', 'data-offer-misuse', /for the selection/, (w, bad) =>
    send(w, offer(w, 'selection'), bad ? 'set_actions' : 'receive')],
  ['wl_data_offer.invalid_offer', 'data-offer-misuse', /receive came after finish/, (w, bad) => {
    const id = offer(w);
    for (const name of ['finish', bad ? 'receive' : 'destroy']) send(w, id, name);
  }],
  ['wl_data_offer.invalid_finish', 'data-offer-misuse', /chose no action/, (w, bad) => send(w, offer(w, 'enter', bad ? 0 : 1), 'finish')],
  ['wl_data_offer.invalid_finish', 'data-offer-misuse', /no type was accepted/, (w, bad) => {
    const id = offer(w);
    for (const mime_type of bad ? ['a/b', null] : [null, 'a/b']) send(w, id, 'accept', { mime_type });
    send(w, id, 'finish');
  }],

  ['xdg_wm_base.role', 'role-conflict', /an xdg_surface, but it already has the role subsurface/, (w, bad) => xdgFor(w, bad ? w.child() : plain(w))],
  ['xdg_wm_base.role', 'role-conflict', /second xdg_surface/, (w, bad) =>
    (when(!bad, () => [w.toplevel, w.xdg].map((id) => w.client.destroy(id))), xdgFor(w, w))],
  ['xdg_wm_base.role', 'role-conflict', /an xdg_toplevel, but it already has the role xdg_popup/, (w, bad) => {
    const old = bad ? popup(w) : w;
    w.client.destroy(old.popup ?? old.toplevel);
    send(w, old.xdg, 'get_toplevel');
  }],
  ['xdg_wm_base.invalid_surface_state', 'unconfigured-buffer', /already had wl_buffer#\d+ committed/, (w, bad) =>
    xdgFor(w, bad ? plain(w).show() : plain(w).show().show(null))],
  ['xdg_wm_base.invalid_surface_state', 'wrong-window-size', /maximized to 200×100, but committed a geometry of 100×100/, (w, bad) => {
    const serial = w.configure({ width: 200, height: 100, states: [MAXIMIZED] });
    send(w, w.xdg, 'set_window_geometry', { width: 100, height: 100 });
    (bad ? w.ack(serial) : w).show();
  }],
  ['xdg_wm_base.defunct_surfaces', 'destroy-order', /before 1 xdg_surface that it made/, (w, bad) =>
    (when(!bad, () => [w.toplevel, w.xdg].map((id) => send(w, id, 'destroy'))), ask(w, 'xdg_wm_base', 'destroy'))],
  ['xdg_surface.not_constructed', 'missing-role', /before it had a role/, (w, bad) =>
    send(w, bad ? xdgFor(w, plain(w)) : w.xdg, 'set_window_geometry', { width: 1, height: 1 })],
  ['xdg_surface.already_constructed', 'role-conflict', /still had xdg_toplevel/, (w, bad) =>
    (when(!bad, () => send(w, w.toplevel, 'destroy')), send(w, w.xdg, 'get_toplevel'))],
  ['xdg_surface.unconfigured_buffer', 'unconfigured-buffer', /committed .* before its first configure was acked/, (w, bad) =>
    (bad ? w.client.toplevel({ configured: false }) : w.show(null)).show()],
  ['xdg_surface.unconfigured_buffer', 'unconfigured-buffer', /after the surface was unmapped/, (w, bad) =>
    (w.show().show(null), when(!bad, () => w.commit().ack(w.configure())), w.show())],
  ['xdg_surface.unconfigured_buffer', 'unconfigured-buffer', /attached .* before its first configure/, (w, bad) => {
    w.client.toplevel({ configured: false }).request('attach', { buffer: bad ? w.client.buffer() : null });
    w.client.roundtrip(1);
  }],
  ['xdg_surface.invalid_serial', 'bad-configure-serial', /77, which was never sent/, (w, bad) =>
    (w.configure(), w.ack(bad ? 77 : w.configure()))],
  ['xdg_surface.invalid_serial', 'bad-configure-serial', /already acked/, (w, bad) =>
    (when(!bad, () => w.client.event(w.xdg, 'configure', { serial: 1 })), w.ack(1))],
  ['xdg_surface.invalid_serial', 'bad-configure-serial', /older than the last ack, 3/, (w, bad) =>
    (w.configure(), w.configure(), (bad ? [3, 2] : [2, 3]).map((serial) => w.ack(serial)))],
  ['xdg_surface.invalid_size', 'invalid-argument', /size of 0×1/, (w, bad) =>
    send(w, w.xdg, 'set_window_geometry', { x: -1, width: bad ? 0 : 1, height: 1 })],
  ['xdg_surface.defunct_role_object', 'destroy-order', /xdg_surface#\d+ was destroyed before its role object/, (w, bad) =>
    (when(!bad, () => send(w, w.toplevel, 'destroy')), send(w, w.xdg, 'destroy'))],

  ['xdg_toplevel.invalid_resize_edge', 'invalid-argument', /3 for its edges/, (w, bad) =>
    send(w, w.toplevel, 'resize', { seat: w.client.bind('wl_seat'), edges: bad ? 3 : 5 })],
  ['xdg_toplevel.invalid_parent', 'bad-parent', /its own descendant/, (w, bad) => {
    const dialog = w.show().client.toplevel().show();
    send(w, dialog.toplevel, 'set_parent', { parent: w.toplevel });
    when(!bad, () => dialog.show(null));
    send(w, w.toplevel, 'set_parent', { parent: dialog.toplevel });
  }],
  ['xdg_toplevel.invalid_size', 'invalid-argument', /size of -1×0/, (w, bad) => send(w, w.toplevel, 'set_max_size', { width: bad ? -1 : 0 })],
  ['xdg_toplevel.invalid_size', 'min-size-over-max', /minimum size of 9×60, above its maximum of 0×50/, (w, bad) => {
    send(w, w.toplevel, 'set_max_size', { height: 50 });
    send(w, w.toplevel, 'set_min_size', { width: 9, height: 60 });
    when(!bad, () => send(w, w.toplevel, 'set_max_size', { height: 60 }));
    w.commit();
  }],
  [`${DECORATION}.unconfigured_buffer`, 'unconfigured-buffer', /already had/, (w, bad) =>
    decorate(w.show(), bind(w, 'zxdg_decoration_manager_v1', bad ? 1 : 2))],
  [`${DECORATION}.already_constructed`, 'duplicate-object', /second decoration/, (w, bad) => {
    const first = decorate(w);
    when(!bad, () => w.client.destroy(first));
    decorate(w);
  }],
  [`${DECORATION}.orphaned`, 'destroy-order', /before its zxdg_toplevel_decoration_v1/, (w, bad) => {
    const order = [decorate(w), w.toplevel];
    for (const id of bad ? order.toReversed() : order) w.client.destroy(id);
  }],
  [`${DECORATION}.invalid_mode`, 'invalid-argument', /0, which is no mode/, (w, bad) => send(w, decorate(w), 'set_mode', { mode: bad ? 0 : 2 })],

  ['xdg_positioner.invalid_input', 'invalid-argument', /size of 0×0/, (w, bad) => send(w, positioner(w), bad ? 'set_size' : 'set_anchor_rect')],
  ['xdg_positioner.invalid_input', 'invalid-argument', /no gravity/, (w, bad) =>
    send(w, positioner(w), bad ? 'set_gravity' : 'set_anchor', { gravity: 9, anchor: 9 })],
  ['xdg_wm_base.invalid_positioner', 'incomplete-positioner', /has no anchor rectangle/, (w, bad) =>
    popup(w, w.xdg, positioner(w, 'set_size', bad ? 'set_offset' : 'set_anchor_rect'))],
  ['xdg_wm_base.invalid_popup_parent', 'bad-parent', /with no parent/, (w, bad) => {
    const menu = popup(w, null);
    when(!bad, () => send(w, layer(w).xdg, 'get_popup', { popup: menu.popup }));
    menu.commit();
  }],
  ['xdg_wm_base.invalid_popup_parent', 'bad-parent', /has no role/, (w, bad) => popup(w, bad ? xdgFor(w, plain(w)) : w.xdg)],
  ['xdg_wm_base.not_the_topmost_popup', 'popup-order', /before its child/, (w, bad) => {
    const menu = popup(w);
    const submenu = popup(w, menu.xdg);
    when(!bad, () => w.client.event(submenu.popup, 'popup_done'));
    w.client.destroy(menu.popup);
  }],
  ['xdg_wm_base.not_the_topmost_popup', 'popup-order', /took no grab/, (w, bad) => popup(w, (bad ? popup(w) : popup(w).grab()).xdg).grab()],
  ['xdg_popup.invalid_grab', 'popup-order', /after the popup was mapped/, (w, bad) =>
    bad ? popup(w.show()).map().grab() : popup(w.show()).grab().map()],

  ['zwlr_layer_shell_v1.role', 'role-conflict', /a layer surface, but/, (w, bad) => layer(w, bad ? w : plain(w))],
  ['zwlr_layer_shell_v1.invalid_layer', 'invalid-argument', /4, which is no layer/, (w, bad) => layer(w, plain(w), { layer: bad ? 4 : 3 })],
  ['zwlr_layer_shell_v1.already_constructed', 'unconfigured-buffer', /already had/, (w, bad) => layer(w, bad ? plain(w).show() : plain(w).commit())],
  [`${LAYER}.invalid_surface_state`, 'unconfigured-buffer', /first configure was acked/, (w, bad) =>
    (bad ? layer(w).configure() : layer(w).configure().ack(50)).show()],
  [`${LAYER}.invalid_surface_state`, 'bad-configure-serial', /never sent/, (w, bad) => layer(w).configure().ack(bad ? 51 : 50)],
  [`${LAYER}.invalid_size`, 'unanchored-layer', /width of 0/, (w, bad) =>
    layer(w).set('size', { height: 9 }).set('anchor', { anchor: bad ? 7 : 12 }).commit()],
  [`${LAYER}.invalid_anchor`, 'invalid-argument', /unknown edges/, (w, bad) => layer(w).set('anchor', { anchor: bad ? 16 : 15 })],
  [`${LAYER}.invalid_keyboard_interactivity`, 'invalid-argument', /3, which is no mode/, (w, bad) =>
    layer(w).set('keyboard_interactivity', { keyboard_interactivity: bad ? 3 : 2 })],
  [`${LAYER}.invalid_exclusive_edge`, 'unanchored-layer', /edge top, to which it is not anchored/, (w, bad) =>
    layer(w).set('exclusive_edge', { edge: 1 }).set('anchor', { anchor: bad ? 2 : 5 }).commit()],

  ['wp_viewporter.viewport_exists', 'duplicate-object', /second wp_viewport/, second('wp_viewporter', 'get_viewport')],
  ['wp_viewport.no_surface', 'surface-destroyed', /was destroyed/, orphan('wp_viewporter', 'get_viewport', 'set_destination', () => ({ width: 1, height: 1 }))],
  ['wp_viewport.bad_value', 'invalid-argument', /-1×-1 at 0,-1/, (w, bad) =>
    send(w, viewport(w), 'set_source', { x: bad ? 0 : -1, y: -1, width: -1, height: -1 })],
  ['wp_viewport.bad_value', 'invalid-argument', /-1×5/, (w, bad) => send(w, viewport(w), 'set_destination', { width: -1, height: bad ? 5 : -1 })],
  ['wp_viewport.bad_size', 'fractional-viewport', /9.5×9/, (w, bad) => {
    const id = viewport(w);
    send(w, id, 'set_source', { width: 9.5, height: 9 });
    when(!bad, () => send(w, id, 'set_destination', { width: 9, height: 9 }));
    w.show();
  }],
  ['wp_viewport.out_of_buffer', 'viewport-outside-buffer', /only 100×50/, (w, bad) => crop(w, 0, { x: bad ? 0.5 : 0, width: 100, height: 50 })],
  ['wp_viewport.out_of_buffer', 'viewport-outside-buffer', /only 50×100/, (w, bad) =>
    crop(w, 3, bad ? { width: 100, height: 50 } : { width: 50, height: 100 })],
  ['wp_fractional_scale_manager_v1.fractional_scale_exists', 'duplicate-object', /second/, second('wp_fractional_scale_manager_v1', 'get_fractional_scale')],

  [`${PARAMS}.already_used`, 'bad-dmabuf', /had been used/, (w, bad) => {
    const first = params(w, {});
    for (const id of [first, bad ? first : params(w, {})]) create(w, id);
  }],
  [`${PARAMS}.plane_idx`, 'bad-dmabuf', /plane 4/, (w, bad) => params(w, { plane_idx: bad ? 4 : 3 })],
  [`${PARAMS}.plane_set`, 'bad-dmabuf', /plane 0 a second time/, (w, bad) => params(w, {}, { plane_idx: bad ? 0 : 1 })],
  [`${PARAMS}.incomplete`, 'bad-dmabuf', /no plane 1/, (w, bad) => create(w, params(w, { plane_idx: bad ? 2 : 1 }, {}))],
  [`${PARAMS}.invalid_format`, 'bad-dmabuf', /another modifier/, (w, bad) => {
    const id = send(w, bind(w, 'zwp_linux_dmabuf_v1', bad ? 5 : 4), 'create_params');
    for (const index of [0, 1]) send(w, id, 'add', { plane_idx: index, modifier_lo: index });
  }],
  [`${PARAMS}.invalid_dimensions`, 'bad-dmabuf', /10×0/, (w, bad) => create(w, params(w, {}), { height: bad ? 0 : 1 })],
  [`${PARAMS}.out_of_bounds`, 'bad-dmabuf', /beyond 4 GiB/, (w, bad) => create(w, params(w, { offset: 2 ** 32 - (bad ? 400 : 401) }))],
  [`${PARAMS}.invalid_dev_t_size`, 'invalid-argument', /4 bytes/, (w, bad) =>
    send(w, params(w), 'set_sampling_device', { device: bad ? words(1) : words(1, 0) })],

  ['wp_linux_drm_syncobj_manager_v1.surface_exists', 'duplicate-object', /second/, second('wp_linux_drm_syncobj_manager_v1', 'get_surface')],
  [`${SYNC}.no_surface`, 'surface-destroyed', /was destroyed/, orphan('wp_linux_drm_syncobj_manager_v1', 'get_surface', 'set_acquire_point', (w) => ({
    timeline: ask(w, 'wp_linux_drm_syncobj_manager_v1', 'import_timeline'),
  }))],
  [`${SYNC}.no_buffer`, 'missing-sync-point', /points but no buffer/, (w, bad) =>
    (points(w, { acquire: 1, release: 2 }), when(!bad, () => w.show()), w.commit())],
  [`${SYNC}.no_acquire_point`, 'missing-sync-point', /no acquire or release point/, (w, bad) => points(w, {}).show(bad ? undefined : null)],
  [`${SYNC}.no_release_point`, 'missing-sync-point', /a buffer but no release point/, (w, bad) =>
    points(w, bad ? { acquire: 1 } : { release: 2, acquire: 1 }).show()],
  [`${SYNC}.conflicting_points`, 'conflicting-sync-points', /not after/, (w, bad) => points(w, { acquire: 1, release: bad ? 1 : 2 }).show()],
  [`${SYNC}.unsupported_buffer`, 'unsupported-format', /no dmabuf/, (w, bad) => {
    points(w, { acquire: 1, release: 2 }).show();
    const [sync] = [...w.client.decoder.objects.all()].filter((one) => one.interface === SYNC);
    when(bad, () => w.client.event(1, 'error', { object_id: sync.id, code: 2 }));
  }],

  ['wp_fifo_manager_v1.already_exists', 'duplicate-object', /second wp_fifo_v1/, second('wp_fifo_manager_v1', 'get_fifo')],
  ['wp_fifo_v1.surface_destroyed', 'surface-destroyed', /was destroyed/, orphan('wp_fifo_manager_v1', 'get_fifo', 'wait_barrier')],
  ['wp_commit_timing_manager_v1.commit_timer_exists', 'duplicate-object', /second/, second('wp_commit_timing_manager_v1', 'get_timer')],
  ['wp_commit_timer_v1.surface_destroyed', 'surface-destroyed', /was destroyed/, orphan('wp_commit_timing_manager_v1', 'get_timer', 'set_timestamp')],
  ['wp_commit_timer_v1.invalid_timestamp', 'invalid-argument', /a second or more/, (w, bad) =>
    send(w, addOn(w, 'wp_commit_timing_manager_v1', 'get_timer'), 'set_timestamp', { tv_nsec: bad ? 1e9 : 1e9 - 1 })],
  ['wp_commit_timer_v1.timestamp_exists', 'duplicate-timestamp', /second time before the commit/, (w, bad) => {
    const timer = addOn(w, 'wp_commit_timing_manager_v1', 'get_timer');
    send(w, timer, 'set_timestamp');
    when(!bad, () => w.commit());
    send(w, timer, 'set_timestamp');
  }],
];
