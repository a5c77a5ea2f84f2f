import { addOn, ask, bind, fail, plain, pool, send, shmBuffer, when, type Case } from './steps';

const LOCK = 'ext_session_lock_v1';
const LOCKED = 'ext_session_lock_surface_v1';
const COPY = 'zwlr_screencopy_frame_v1';
const CAPTURE = 'ext_image_copy_capture';

const FULLSCREEN = 2;
const BGR888 = 0x34324742;

const lock = (w) => ask(w, 'ext_session_lock_manager_v1', 'lock');

function cover(w, made = plain(w), by = lock(w), output = w.client.bind('wl_output')) {
  made.xdg = send(w, by, 'get_lock_surface', { surface: made.id, output });
  w.client.event(made.xdg, 'configure', { serial: 7, width: 100, height: 100 });
  return made;
}

function unlock(w, locked, request) {
  const id = lock(w);
  when(locked, () => w.client.event(id, 'locked'));
  send(w, id, request);
}

function constrain(w, name, seat = w.client.bind('wl_seat')) {
  return ask(w, 'zwp_pointer_constraints_v1', name, {
    surface: w.id,
    pointer: send(w, seat, 'get_pointer'),
    lifetime: 2,
  });
}

function copy(w, buffer = {}) {
  const frame = ask(w, 'zwlr_screencopy_manager_v1', 'capture_output', {
    output: w.client.bind('wl_output'),
  });
  w.client.event(frame, 'buffer', { format: 0, width: 8, height: 10, stride: 40 });
  send(w, frame, 'copy', { buffer: shmBuffer(w, { width: 8, ...buffer }) });
  return frame;
}

const output = (w) =>
  ask(w, 'ext_output_image_capture_source_manager_v1', 'create_source', {
    output: w.client.bind('wl_output'),
  });
const session = (w, options = 0) =>
  ask(w, `${CAPTURE}_manager_v1`, 'create_session', { source: output(w), options });

function frame(w, ...requests) {
  const id = send(w, session(w), 'create_frame');
  for (const name of requests)
    send(w, id, name, name === 'attach_buffer' ? { buffer: w.client.buffer() } : {});
  return id;
}

// prettier-ignore
export const DESKTOP_CASES: Case[] = [
  ['wl_shm_pool.invalid_stride', 'bad-buffer-layout', /stride of 29 bytes, but a row of 10 pixels takes 30/, (w, bad) => shmBuffer(w, { format: BGR888, stride: bad ? 29 : 30 })],
  ['wl_shm_pool.invalid_stride', 'bad-buffer-layout', /no multiple of the 3 bytes of a pixel in bgr888/, (w, bad) => {
    const id = pool(w);
    send(w, id, 'create_buffer', { width: 10, height: 10, stride: 32, format: BGR888 });
    when(bad, () => fail(w, id, 1));
  }],
  ['xdg_wm_base.invalid_surface_state', 'wrong-window-size', /made fullscreen at 99×200, but committed a geometry of 100×100/, (w, bad) =>
    w.ack(w.configure({ width: bad ? 99 : 101, height: 200, states: [FULLSCREEN] })).show()],

  [`${LOCK}.invalid_destroy`, 'lock-order', /after locked/, (w, bad) => unlock(w, bad, 'destroy')],
  [`${LOCK}.invalid_unlock`, 'lock-order', /not locked/, (w, bad) => unlock(w, !bad, 'unlock_and_destroy')],
  [`${LOCK}.role`, 'role-conflict', /already has the role xdg_toplevel/, (w, bad) => cover(w, bad ? w : undefined)],
  [`${LOCK}.duplicate_output`, 'duplicate-object', /still has ext_session_lock_surface_v1#\d+/, (w, bad) => {
    const id = lock(w);
    for (const name of [5, bad ? 5 : 6]) cover(w, plain(w), id, bind(w, 'wl_output', 3, name));
  }],
  [`${LOCK}.already_constructed`, 'unconfigured-buffer', /already had wl_buffer/, (w, bad) => cover(w, plain(w).show(bad ? undefined : null))],
  [`${LOCKED}.commit_before_first_ack`, 'unconfigured-buffer', /before its first configure/, (w, bad) => (bad ? cover(w) : cover(w).ack(7)).show()],
  [`${LOCKED}.null_buffer`, 'lock-without-buffer', /no buffer/, (w, bad) => cover(w).ack(7).show().show(bad ? null : undefined)],
  [`${LOCKED}.dimensions_mismatch`, 'wrong-window-size', /acked the size 100×100, but committed 200×200/, (w, bad) => {
    const made = cover(w).ack(7);
    made.request('set_buffer_scale', { scale: bad ? 1 : 2 });
    made.show(w.client.buffer({ width: 200, height: 200 }));
  }],
  [`${LOCKED}.invalid_serial`, 'bad-configure-serial', /never sent/, (w, bad) => cover(w).ack(bad ? 8 : 7)],

  ['zwp_pointer_constraints_v1.already_constrained', 'duplicate-object', /still had zwp_locked_pointer_v1#\d+/, (w, bad) => {
    const first = constrain(w, 'lock_pointer');
    when(!bad, () => w.client.destroy(first));
    constrain(w, 'confine_pointer');
  }],
  ['zwp_pointer_constraints_v1.already_constrained', 'duplicate-object', /still had/, (w, bad) =>
    [5, bad ? 5 : 6].forEach((name) => constrain(w, 'lock_pointer', bind(w, 'wl_seat', 7, name)))],
  ['zwp_keyboard_shortcuts_inhibit_manager_v1.already_inhibited', 'duplicate-object', /still had/, (w, bad) =>
    [w, bad ? w : plain(w)].forEach(({ id }) =>
      ask(w, 'zwp_keyboard_shortcuts_inhibit_manager_v1', 'inhibit_shortcuts', { surface: id, seat: w.client.bind('wl_seat') }))],

  [`${COPY}.already_used`, 'capture-misuse', /came after/, (w, bad) => send(w, copy(w), bad ? 'copy' : 'destroy', { buffer: w.client.buffer() })],
  [`${COPY}.invalid_buffer`, 'bad-capture-buffer', /a stride of 40, but wl_buffer#\d+ has 32/, (w, bad) => copy(w, { stride: bad ? 32 : 40 })],
  [`${COPY}.invalid_buffer`, 'bad-capture-buffer', /the size 8×10, but .* has 8×9/, (w, bad) => copy(w, { height: bad ? 9 : 10 })],
  [`${COPY}.invalid_buffer`, 'bad-capture-buffer', /the format argb8888, but .* has xrgb8888/, (w, bad) => copy(w, { format: bad ? 1 : 0 })],
  [`${CAPTURE}_manager_v1.invalid_option`, 'invalid-argument', /unknown options in 2/, (w, bad) => session(w, bad ? 2 : 1)],
  [`${CAPTURE}_session_v1.duplicate_frame`, 'duplicate-object', /still had/, (w, bad) => {
    const id = session(w);
    const first = send(w, id, 'create_frame');
    when(!bad, () => w.client.destroy(first));
    send(w, id, 'create_frame');
  }],
  [`${CAPTURE}_cursor_session_v1.duplicate_session`, 'duplicate-object', /after it had made/, (w, bad) => {
    const id = ask(w, `${CAPTURE}_manager_v1`, 'create_pointer_cursor_session', { source: output(w), pointer: ask(w, 'wl_seat', 'get_pointer') });
    for (const name of ['get_capture_session', bad ? 'get_capture_session' : 'destroy']) send(w, id, name);
  }],
  [`${CAPTURE}_frame_v1.no_buffer`, 'capture-misuse', /no buffer attached/, (w, bad) => frame(w, ...(bad ? [] : ['attach_buffer']), 'capture')],
  [`${CAPTURE}_frame_v1.invalid_buffer_damage`, 'invalid-argument', /0×1 at 0,0/, (w, bad) => send(w, frame(w), 'damage_buffer', { width: bad ? 0 : 1, height: 1 })],
  [`${CAPTURE}_frame_v1.already_captured`, 'capture-misuse', /after capture/, (w, bad) => frame(w, 'attach_buffer', bad ? 'capture' : 'attach_buffer', 'capture')],

  ['zxdg_exporter_v2.invalid_surface', 'not-a-toplevel', /wl_surface#\d+, which has no role/, (w, bad) =>
    addOn(w, 'zxdg_exporter_v2', 'export_toplevel', (bad ? plain(w) : w).id)],
  ['zxdg_imported_v2.invalid_surface', 'not-a-toplevel', /the role subsurface/, (w, bad) =>
    send(w, ask(w, 'zxdg_importer_v2', 'import_toplevel'), 'set_parent_of', { surface: (bad ? w.child() : w).id })],
];
