import { stateOf } from '../tracker';
import { scene, words } from '../../testing/scene';

const NV12 = 0x3231564e;

describe('surfaces', () => {
  it('keeps state pending until the commit, and a commit without a buffer is no frame', () => {
    const window = scene().toplevel().show();
    const region = window.client.ask('wl_compositor', 'create_region');
    window.client.request(region, 'add', { width: 10, height: 20 });
    window.request('set_opaque_region', { region });
    window.client.request(region, 'add', { width: 99, height: 99 });
    window.request('set_buffer_scale', { scale: 2 });
    window.request('offset', { x: 3, y: 4 });
    window.request('damage', { x: 5, y: 5, width: 5, height: 5 });
    window.request('damage', { x: 20, y: 0, width: 5, height: 5 });
    const { current, pending } = window.state;
    expect(current.settings.scale).toBe(1);
    window.commit();
    expect(current.settings).toMatchObject({
      scale: 2,
      opaque: { added: 1, bounds: { width: 10, height: 20 } },
    });
    expect([current.offset, current.damage.bounds, pending.damage.bounds]).toEqual([
      { x: 3, y: 4 },
      { x: 5, y: 0, width: 20, height: 10 },
      undefined,
    ]);
    expect([window.state.commits, window.frames.length]).toEqual([3, 1]);
  });

  it('counts the frame of a synchronized subsurface when its parent applies it', () => {
    const parent = scene().toplevel();
    const child = parent.child();
    const grandchild = child.child();
    grandchild.show().show();
    child.show();
    parent.client.request(child.subsurface, 'set_position', { x: 7, y: 8 });
    expect([child.frames, grandchild.frames, child.state.subsurface.position]).toEqual([
      [],
      [],
      { x: 0, y: 0 },
    ]);
    parent.scene.wait(5);
    parent.commit().commit();
    expect([...child.frames, ...grandchild.frames].map((frame) => frame.timeMs)).toEqual([5, 5]);
    expect(child.state.subsurface.position).toEqual({ x: 7, y: 8 });
  });

  it('applies the cache when a subsurface is desynchronized', () => {
    const child = scene().toplevel().child().show();
    child.client.request(child.subsurface, 'set_desync');
    expect(child.show().frames).toHaveLength(2);
  });

  it('restacks when the parent commits', () => {
    const parent = scene().toplevel();
    const [a, b] = [parent.child(), parent.child()];
    const order = () => parent.state.stack.current.map(({ id }) => id);
    parent.commit().client.request(b.subsurface, 'place_below', { sibling: parent.id });
    expect(order()).toEqual([parent.id, a.id, b.id]);
    parent.commit();
    expect(order()).toEqual([b.id, parent.id, a.id]);
  });

  it('knows each role', () => {
    const window = scene().toplevel({ appId: 'editor', title: 'notes' });
    const { client } = window;
    const [popup, cursor, icon, layer] = Array.from({ length: 4 }, () => client.surface());
    const positioner = client.ask('xdg_wm_base', 'create_positioner');
    client.request(positioner, 'set_gravity', { gravity: 2 });
    client.request(client.ask('xdg_wm_base', 'get_xdg_surface', { surface: popup.id }), 'get_popup', {
      parent: window.xdg,
      positioner,
    });
    client.request(client.ask('wl_seat', 'get_pointer'), 'set_cursor', { surface: cursor.id });
    client.request(client.ask('wl_data_device_manager', 'get_data_device'), 'start_drag', { icon: icon.id });
    client.ask('zwlr_layer_shell_v1', 'get_layer_surface', {
      surface: layer.id,
      layer: 2,
      namespace: 'panel',
    });
    window.configure({ states: [1, 4] });
    expect([...client.state.surfaces].map(({ role }) => role)).toEqual([
      'xdg_toplevel',
      'xdg_popup',
      'cursor',
      'drag_icon',
      'layer_surface',
    ]);
    expect([client.state.app, window.state.title, window.state.toplevel.states]).toEqual([
      'editor',
      'notes',
      ['maximized', 'activated'],
    ]);
    expect([
      popup.state.popup.parent.id,
      popup.state.popup.positioner.gravity,
      layer.state.layer.layer,
    ]).toEqual([window.id, 'bottom', 'top']);
  });

  it('follows the extensions', () => {
    const window = scene().toplevel();
    const { client, id: surface, state } = window;
    const viewport = client.ask('wp_viewporter', 'get_viewport', { surface });
    client.request(viewport, 'set_destination', { width: 4, height: 3 });
    client.event(
      client.ask('wp_fractional_scale_manager_v1', 'get_fractional_scale', { surface }),
      'preferred_scale',
      { scale: 180 },
    );
    client.event(
      client.ask('zxdg_decoration_manager_v1', 'get_toplevel_decoration', { toplevel: window.toplevel }),
      'configure',
      { mode: 2 },
    );
    const inhibitor = client.ask('zwp_idle_inhibit_manager_v1', 'create_inhibitor', { surface });
    window.commit();
    const read = () => [
      state.current.settings.destination,
      state.idleInhibitors,
      state.fractionalScale,
      state.toplevel.decoration.granted,
    ];
    expect(read()).toEqual([{ width: 4, height: 3 }, 1, 1.5, 'server_side']);
    for (const id of [viewport, inhibitor]) client.destroy(id);
    window.commit();
    expect(read().slice(0, 2)).toEqual([undefined, 0]);
  });
});

describe('buffers', () => {
  it('go from free to attached to held and back', () => {
    const window = scene().toplevel();
    const id = window.client.buffer({ width: 10, height: 20 });
    const [buffer] = window.client.state.buffers;
    const steps = [
      () => window.request('attach', { buffer: id }),
      () => window.commit().scene.wait(9),
      () => window.client.event(id, 'release'),
    ];
    expect(steps.map((step) => (step(), buffer.state))).toEqual(['attached', 'held', 'free']);
    expect(buffer.layout).toMatchObject({ kind: 'shm', format: 'xrgb8888', bytes: 800 });
    expect(window.scene.of('release')).toMatchObject([{ heldMs: 9 }]);
    window.client.destroy(id);
    expect(window.client.state.buffers.size).toBe(0);
  });

  it.each(['create', 'create_immed'])('are described when made by dmabuf %s', (way) => {
    const client = scene().client();
    const params = client.ask('zwp_linux_dmabuf_v1', 'create_params');
    for (const plane_idx of [1, 0])
      client.request(params, 'add', {
        plane_idx,
        offset: plane_idx * 99,
        stride: 64,
        modifier_hi: 0x01000000,
        modifier_lo: 2,
      });
    const id =
      client.request(params, way, { width: 64, height: 10, format: NV12 }) ?? client.event(params, 'created');
    expect(stateOf(client.decoder.objects.get(id), 'wl_buffer').layout).toMatchObject({
      format: 'nv12',
      modifier: 'INTEL_Y_TILED',
      bytes: 960,
      planes: [{ offset: 0 }, { offset: 99 }],
    });
  });

  it('can be released by a callback of their commit', () => {
    const window = scene().toplevel();
    const buffer = window.client.ask('wp_single_pixel_buffer_manager_v1', 'create_u32_rgba_buffer', {
      r: 0xffffffff,
      a: 0xffffffff,
    });
    const callback = window.request('get_release');
    window.show(buffer).client.answer(callback);
    expect([...window.client.state.buffers]).toMatchObject([
      { state: 'free', layout: { format: '#ff0000ff' } },
    ]);
  });
});

it('follows outputs and input devices', () => {
  const window = scene().toplevel();
  const { client, id: surface } = window;
  client.event(client.bind('wl_output'), 'mode', { flags: 1, width: 800, height: 600, refresh: 59_940 });
  client.event(client.bind('wl_output'), 'mode', { flags: 0, width: 1, height: 1 });
  const [pointer, keyboard, touch] = ['pointer', 'keyboard', 'touch'].map((device) =>
    client.ask('wl_seat', `get_${device}`),
  );
  client.event(pointer, 'enter', { surface, surface_x: 1.5, surface_y: 2 });
  client.event(pointer, 'button', { button: 0x110, state: 1 });
  client.request(client.ask('wp_cursor_shape_manager_v1', 'get_pointer', { pointer }), 'set_shape', {
    shape: 9,
  });
  client.event(keyboard, 'enter', { surface, keys: words(30, 31) });
  client.event(keyboard, 'key', { state: 0 });
  client.event(touch, 'down', { surface, id: 4 });
  const [seat] = client.state.seats;
  expect([...client.state.outputs]).toMatchObject([{ mode: { width: 800 }, refreshHz: 59.94 }]);
  expect([seat.pointer.position, [...seat.pointer.buttons], seat.pointer.cursor]).toEqual([
    { x: 1.5, y: 2 },
    [0x110],
    'text',
  ]);
  expect([seat.keyboard.focus.id, seat.keyboard.keysHeld, seat.touch.points.size]).toEqual([surface, 1, 1]);
});
