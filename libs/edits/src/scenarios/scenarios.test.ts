import { parseScenario } from './parse';
import { EditScript } from '../testing/edit-script';
import { packStates, STATE } from './window-state';

const OFFERED = {
  wl_compositor: 6,
  xdg_wm_base: 6,
  wl_output: 4,
  zxdg_output_manager_v1: 3,
  wp_fractional_scale_manager_v1: 1,
  wl_seat: 9,
  wp_presentation: 1,
  wl_shm: 1,
};

/** For arguments that do not matter. */
const ZEROS = {
  ...Object.fromEntries(
    `serial time key state surface_x surface_y callback_data tv_sec_hi tv_sec_lo tv_nsec refresh seq_hi seq_lo flags
     size offset width height stride format`
      .split(/\s+/)
      .map((name) => [name, 0]),
  ),
  keys: new Uint8Array(),
};

/** A focused window on a 1280×720 output, with a compositor that says nothing of a scale of 1. */
function app({ edits = [], offered = {}, states = [STATE.activated as number] } = {}) {
  const script = new EditScript(...edits).globals({ ...OFFERED, ...offered });
  const output = script.bind('wl_output');
  const xdgOutput = script.make(script.bind('zxdg_output_manager_v1'), 'get_xdg_output', { output });
  script.event(output, 'mode', { flags: 1, width: 1280, height: 720, refresh: 60_000 });
  script.event(xdgOutput, 'logical_size', { width: 1280, height: 720 }).event(output, 'done');
  const surface = script.make(script.bind('wl_compositor'), 'create_surface');
  script.make(script.bind('wp_fractional_scale_manager_v1'), 'get_fractional_scale', { surface });
  const xdgSurface = script.make(script.bind('xdg_wm_base'), 'get_xdg_surface', { surface });
  const toplevel = script.make(xdgSurface, 'get_toplevel');
  const configure = (width: number, height: number, now = states) =>
    script
      .event(toplevel, 'configure', { width, height, states: packStates(now) })
      .event(xdgSurface, 'configure', { serial: 1 });
  configure(800, 600).request(xdgSurface, 'ack_configure', { serial: 1 }).event(surface, 'enter', { output });
  const seat = script.bind('wl_seat');
  script.event(seat, 'capabilities', { capabilities: 3 });
  const [keyboard, pointer] = [script.make(seat, 'get_keyboard'), script.make(seat, 'get_pointer')];
  for (const device of [keyboard, pointer]) script.event(device, 'enter', { ...ZEROS, serial: 7, surface });
  if (edits.length === 0) script.skip();
  /** Without ids, and without serials of wlhax's own. */
  const got = () => script.toApp().map((line) => line.replace(/#\d+|serial: 2\d{9}/g, ''));
  const names = () => got().map((line) => line.split('(')[0]);
  return { script, output, surface, xdgSurface, toplevel, seat, keyboard, pointer, configure, got, names };
}

it.each(['scale=0', 'scale=big', 'scale=9', 'size=100', 'size=0x5', 'size=1x99999'])('refuses %s', (text) => {
  expect(() => parseScenario(text)).toThrow(/write it like/);
});

describe('desktop', () => {
  const offered = { wl_seat: 9, zwlr_layer_shell_v1: 4, zwp_linux_dmabuf_v1: 5, wl_compositor: 4 };

  it('takes away and lowers, but leaves what the GPU decides', () => {
    expect(new EditScript('desktop=gnome').globals(offered).toApp()).toEqual([
      expect.stringContaining('"wl_seat", version: 8'),
      expect.stringContaining('"zwp_linux_dmabuf_v1", version: 5'),
      expect.stringContaining('"wl_compositor", version: 4'),
    ]);
  });

  it('withdraws from a running app, and gives back', () => {
    const script = new EditScript().globals(offered).skip();
    expect(script.start('desktop=weston').toApp()).toEqual(['wl_registry#2.global_remove(name: 2)']);
    expect(script.stop().toApp()).toEqual([expect.stringContaining('"zwlr_layer_shell_v1"')]);
  });

  it('names the nearest', () => expect(() => parseScenario('desktop=gnom')).toThrow(/nearest is "gnome"/));
});

describe('scale', () => {
  const told = (whole: number, steps: number, width: number, height: number) => [
    `wl_output.scale(factor: ${whole})`,
    `wp_fractional_scale_v1.preferred_scale(scale: ${steps})`,
    `wl_surface.preferred_buffer_scale(factor: ${whole})`,
    `zxdg_output_v1.logical_size(width: ${width}, height: ${height})`,
    'wl_output.done()',
  ];

  it('tells a running app in each way, and takes it back', () => {
    const { script, got } = app();
    script.start('scale=1.5');
    expect(got()).toEqual(told(2, 180, 853, 480));
    script.stop();
    expect(got()).toEqual(told(1, 120, 1280, 720));
  });

  it('tells a new app before its first configure', () => {
    const lines = app({ edits: ['scale=2'] }).got();
    const first = lines.findIndex((line) => line.startsWith('xdg_surface.configure'));
    expect(lines.slice(0, first)).toEqual(expect.arrayContaining(told(2, 240, 640, 360)));
  });

  it('keeps to it when the real scale changes', () => {
    const { script, output, got } = app();
    script.start('scale=2').skip().event(output, 'scale', { factor: 3 });
    expect(got()).toEqual(['wl_output.scale(factor: 2)']);
    script.stop();
    expect(got()).toContain('wl_output.scale(factor: 3)');
  });
});

describe('size', () => {
  it('configures the window, overrules the compositor, and ends with the real size', () => {
    const { script, xdgSurface, configure, got } = app();
    script.start('size=100x50');
    const forced = 'xdg_toplevel.configure(width: 100, height: 50, states: [activated])';
    expect(got()).toEqual([forced, 'xdg_surface.configure()']);
    expect(script.request(xdgSurface, 'ack_configure', { serial: 2e9 }).toCompositor()).toEqual([]);
    configure(300, 200);
    expect(got()[0]).toBe(forced);
    script.stop();
    expect(got()[0]).toContain('width: 300, height: 200');
  });

  it('leaves alone a window whose size Weston enforces', () => {
    const { script, got } = app({ offered: { weston_desktop_shell: 1 }, states: [STATE.maximized] });
    script.start('size=100x50').stop();
    expect(got()).toEqual([]);
    expect(script.notes).toEqual([expect.stringContaining('keeps its real size')]);
  });
});

describe('hidden', () => {
  it('takes the focus, suspends, holds callbacks and discards frames until it ends', () => {
    const { script, surface, keyboard, got, names } = app();
    script.start('hidden');
    expect(got()).toEqual([
      'wl_keyboard.leave(serial: 7, surface: wl_surface)',
      'wl_pointer.leave(serial: 7, surface: wl_surface)',
      'wl_pointer.frame()',
      'xdg_toplevel.configure(width: 800, height: 600, states: [suspended])',
      'xdg_surface.configure()',
    ]);
    script.event(script.make(surface, 'frame'), 'done', ZEROS).event(keyboard, 'key', ZEROS);
    script.event(script.make(script.bind('wp_presentation'), 'feedback', { surface }), 'presented', ZEROS);
    script.event(script.make(1, 'sync'), 'done', ZEROS).wait(60_000);
    expect(names()).toEqual(['wp_presentation_feedback.discarded', 'wl_callback.done']);
    script.stop();
    expect(got()).toEqual([
      expect.stringContaining('wl_keyboard.enter(serial: 7'),
      expect.stringContaining('wl_pointer.enter(serial: 7'),
      'wl_pointer.frame()',
      'xdg_toplevel.configure(width: 800, height: 600, states: [activated])',
      'xdg_surface.configure()',
      'wl_callback.done(callback_data: 0)',
    ]);
  });

  it('gives back no focus that has really gone, and no state that the version lacks', () => {
    const { script, surface, keyboard, got, names } = app({ offered: { xdg_wm_base: 5 } });
    script.start('hidden').event(keyboard, 'leave', { serial: 8, surface });
    expect(got()).toContain('xdg_toplevel.configure(width: 800, height: 600, states: [])');
    script.stop();
    expect(names()).not.toContain('wl_keyboard.enter');
  });

  it('goes together with a size', () => {
    const { script, got } = app();
    script.start('size=100x50').start('hidden').skip().stop('size=100x50');
    expect(got()[0]).toBe('xdg_toplevel.configure(width: 800, height: 600, states: [suspended])');
  });
});

it('takes the devices away, and keeps their old objects silent when they are back', () => {
  const { script, seat, surface, pointer, got, names } = app();
  script.start('no-input');
  expect(names()).toEqual([
    'wl_keyboard.leave',
    'wl_pointer.leave',
    'wl_pointer.frame',
    'wl_seat.capabilities',
  ]);
  script.event(seat, 'capabilities', { capabilities: 1 }).stop().event(pointer, 'motion', ZEROS);
  script.event(script.make(seat, 'get_pointer'), 'enter', { ...ZEROS, surface });
  expect(got()).toEqual([
    'wl_seat.capabilities(capabilities: 0)',
    'wl_seat.capabilities(capabilities: pointer)',
    expect.stringContaining('wl_pointer.enter'),
  ]);
});

describe('unplug', () => {
  it('leaves and removes the output, draws nothing for a second, and brings a new one', () => {
    const { script, output, surface, names } = app();
    script.start('unplug');
    expect(names()).toEqual(['wl_surface.leave', 'wl_registry.global_remove']);
    script
      .event(script.make(surface, 'frame'), 'done', ZEROS)
      .event(script.bind('wl_output'), 'done')
      .wait(999);
    expect(names()).toEqual([]);
    script.wait(1).event(surface, 'enter', { output });
    expect(names().sort()).toEqual(['wl_callback.done', 'wl_registry.global']);
    const replugged = script.bind('wl_output', { name: 1_000_000 });
    script.event(replugged, 'done').event(surface, 'enter', { output: replugged }).wait(5000).stop();
    expect(names()).toEqual(['wl_output.done', 'wl_surface.enter']);
  });

  it.each([1000, 300])('puts the window on the new output if the compositor does not (after %d ms)', (ms) => {
    const { script, names } = app();
    script.start('unplug').wait(ms).stop().skip();
    script.event(script.bind('wl_output', { name: 1_000_000 }), 'done');
    expect(names()).toEqual(['wl_output.done', 'wl_surface.enter']);
  });

  it('lets a new app show its window first', () => {
    const { script, names } = app({ edits: ['unplug'] });
    script.skip().wait(500);
    expect(names()).toEqual(['wl_surface.leave', 'wl_registry.global_remove']);
    script.stop();
    expect(names()).toEqual(['wl_registry.global']);
  });
});

it('releases each buffer 100 ms late, however many wait', () => {
  const { script, names } = app();
  const pool = script.make(script.bind('wl_shm'), 'create_pool', ZEROS);
  const buffer = script.make(pool, 'create_buffer', ZEROS);
  script.start('hold-buffers');
  for (let frame = 0; frame < 5; frame++) script.event(buffer, 'release').wait(19);
  expect(names()).toEqual([]);
  script.wait(81);
  expect(names()).toEqual(Array(5).fill('wl_buffer.release'));
  for (let flood = 0; flood < 20_000; flood++) script.event(buffer, 'release');
  expect(names().length).toBeGreaterThan(10_000);
});

it.each(['size=100x100', 'hidden', 'fullscreen'])(
  '%s does not configure a window that has unmapped',
  (what) => {
    const { script, surface, names } = app();
    const buffer = script.make(
      script.make(script.bind('wl_shm'), 'create_pool', ZEROS),
      'create_buffer',
      ZEROS,
    );
    for (const one of [buffer, null])
      script.request(surface, 'attach', { buffer: one, x: 0, y: 0 }).request(surface, 'commit');
    script.start(what).stop();
    expect(names().filter((name) => name.endsWith('configure'))).toEqual([]);
  },
);

it('lets a registry bind the version that it was told before version= began', () => {
  const { script } = app();
  script.start('version=wl_seat:5').bind('wl_seat', { version: 9 });
  expect([script.refused, script.toCompositor().length]).toEqual([false, 1]);
});

it('closes a layer surface whose output is unplugged', () => {
  const { script, output, names } = app({ offered: { zwlr_layer_shell_v1: 4 } });
  const surface = script.make(script.bind('wl_compositor'), 'create_surface');
  script.make(script.bind('zwlr_layer_shell_v1'), 'get_layer_surface', {
    surface,
    output,
    layer: 0,
    namespace: 'bar',
  });
  script.start('unplug');
  expect(names()).toContain('zwlr_layer_surface_v1.closed');
});

it('does not take the callback of get_release for a frame callback', () => {
  const { script, names } = app({ offered: { wl_compositor: 7 } });
  const surface = script.make(script.bind('wl_compositor'), 'create_surface');
  script.start('hidden').skip();
  for (const request of ['frame', 'get_release']) script.event(script.make(surface, request), 'done', ZEROS);
  expect(names()).toEqual(['wl_callback.done']);
});

it.each(['fullscreen', 'maximized'])(
  '%s gives a window the size of its output, and takes that back',
  (state) => {
    const { script, got } = app();
    script.start(state);
    expect(got()[0]).toBe(`xdg_toplevel.configure(width: 1280, height: 720, states: [${state}, activated])`);
    script.stop();
    expect(got()[0]).toBe('xdg_toplevel.configure(width: 800, height: 600, states: [activated])');
  },
);

it('leaves a simulated fullscreen window its size', () => {
  const { script, got } = app();
  script.start('fullscreen').skip().start('size=100x100');
  expect(got()).toEqual([]);
});

it('asks a window to close, once', () => {
  const { script, names, configure } = app();
  script.start('close');
  configure(10, 10).wait(2000);
  expect(names().filter((name) => name.endsWith('close'))).toEqual(['xdg_toplevel.close']);
});

it('plugs in a second output, moves the window there, and moves it back', () => {
  const { script, got, names } = app();
  script.start('second-output=1.5');
  expect(names()).toEqual(['wl_registry.global']);
  const second = script.bind('wl_output', { name: 1_000_000 });
  expect(script.toCompositor()).toEqual([expect.stringContaining('bind(name: 3,')]);
  script.event(second, 'done').wait(100);
  expect(got()).toEqual([
    'wl_output.scale(factor: 2)',
    'wl_output.done()',
    'wl_surface.enter(output: wl_output)',
    'wl_surface.leave(output: wl_output)',
    'wp_fractional_scale_v1.preferred_scale(scale: 180)',
    'wl_surface.preferred_buffer_scale(factor: 2)',
  ]);
  script.stop();
  expect(names()).toEqual(
    expect.arrayContaining(['wl_surface.enter', 'wl_surface.leave', 'wl_registry.global_remove']),
  );
});

describe('the effect', () => {
  it('is not reported while nothing has changed', () => {
    const { script } = app();
    script.start('scale=1').start('hide=wp_viewporter').start('hold-buffers').start('size=800x600');
    expect(script.effects).toEqual([]);
    expect(script.start('hidden').effects).toEqual(['hidden']);
  });

  it('says which scale the app really sees', () => {
    const { script } = app();
    script.start('hide=wp_fractional_scale_manager_v1').start('scale=1.5');
    expect(script.effects).toContainEqual(expect.stringContaining('the app sees the scale as 2'));
  });
});

it.each([
  ['hidden@2s..5s', { atMs: 2000, untilMs: 5000 }],
  ['scale=1.5@1.5s..2.5s', { what: 'scale=1.5', atMs: 1500, untilMs: 2500 }],
  ['hidden@..1s', { atMs: 0, untilMs: 1000 }],
])('reads the times of %s', (text, times) => {
  expect(parseScenario(text)).toMatchObject(times);
});

it.each(['hidden@5s..2s', 'hidden@2s..', 'hidden@', 'hidden@..'])('refuses the times of %s', (text) => {
  expect(() => parseScenario(text)).toThrow(/after @ comes|must end after/);
});
