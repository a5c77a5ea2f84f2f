import { firesAndMisses, play, repeat } from '../testing/play';
import {
  addOn,
  announce,
  ask,
  plain,
  popup,
  positioner,
  send,
  viewport,
  when,
  xdgFor,
} from '../violations/testing/steps';

const VIDEO = 2;
const SUSPENDED = 9;

const sized = (w, width, height = width) => w.client.buffer({ width, height });
const wait = (w, durationMs) => (w.scene.wait(durationMs), w);

function prefer(w, scale) {
  w.fraction ??= addOn(w, 'wp_fractional_scale_manager_v1', 'get_fractional_scale');
  w.client.event(w.fraction, 'preferred_scale', { scale: Math.round(scale * 120) });
  return w;
}

function stretch(w, logical, pixels) {
  send(w, (w.viewport ??= viewport(w)), 'set_destination', { width: logical, height: logical });
  return w.show(sized(w, pixels));
}

function enter(w, factor) {
  const output = w.client.bind('wl_output');
  w.client.event(output, 'scale', { factor });
  w.client.event(w.id, 'enter', { output });
  return w;
}

/** Frames at 50 a second, each with this damage. */
function draw(w, frames, damage, also: (index: number) => unknown = () => undefined) {
  const buffers = [w.client.buffer(), w.client.buffer()];
  repeat(frames, (index) => {
    w.request('attach', { buffer: buffers[w.single ? 0 : index % 2] });
    when(damage, () => w.request('damage', damage));
    also(index);
    wait(w.commit(), 20);
  });
}

/** A subsurface of this logical size, drawn at scale 2. */
function sharpChild(w, size, position) {
  const child = w.child();
  send(w, child.subsurface, 'set_position', { x: position, y: position });
  child.request('set_buffer_scale', { scale: 2 });
  child.show(sized(w, size * 2));
  w.commit();
  return child;
}

/** A popup that the compositor places at its anchor. */
function menu(w, x, parentWidth = undefined) {
  const rules = positioner(w, 'set_size');
  send(w, rules, 'set_anchor_rect', { x, width: 1, height: 1 });
  when(parentWidth, () =>
    send(w, rules, 'set_parent_size', { parent_width: parentWidth, parent_height: 100 }),
  );
  w.client.event(popup(w, w.xdg, rules).commit().popup, 'configure', { x, width: 9, height: 9 });
}

function setGeometry(w, geometry) {
  send(w, w.xdg, 'set_window_geometry', geometry);
  return w.commit();
}

const WHOLE = { width: 2 ** 31 - 1, height: 2 ** 31 - 1 };

// prettier-ignore
firesAndMisses([
  ['warning blurry', /101×101 at scale 1.5, which needs a buffer of 152×152. It has 151×151/, (w, bad) => wait(stretch(prefer(w, 1.5), 101, bad ? 151 : 152), 3000)],
  ['warning blurry', /resamples/, (w, bad) => stretch(prefer(w, 1.25), 100, bad ? 126 : 200), { log: true }],
  ['info blurry', /It has 64×64/, (w, bad) => stretch(prefer(w, 1.25), 100, bad ? 64 : 125), { log: true }],
  ['warning blurry', /scale 1.25.* It has 150×150/, (w, bad) => wait(prefer(stretch(prefer(w, bad ? 1.5 : 2), 100, bad ? 150 : 200), 1.25), 3000)],
  ['warning blurry', /scale 2, which needs a buffer of 200×200. It has 100×100/, (w, bad) => {
    wait(enter(w, 2), 1500);
    when(!bad, () => (w.request('set_buffer_scale', { scale: 2 }), w.show(sized(w, 200))));
    wait(w, 3000);
  }],
  ['warning blurry', /scale 1.5.* It has 100×100/, (w, bad) => {
    w.request('set_buffer_scale', { scale: bad ? 1 : 2 });
    wait(prefer(w, 1.5).show(sized(w, bad ? 100 : 200)), 3000);
  }],
  ['warning blurry', /scale 1.75.* It has 125×125/, (w, bad) =>
    (prefer(stretch(prefer(w, 1.25), 100, 125), 1.75), when(!bad, () => w.ack(w.configure({ states: [SUSPENDED] }))), wait(w, 3000))],
  ['info blurry', /enlarges/, (w, bad) => {
    when(!bad, () => send(w, addOn(w, 'wp_content_type_manager_v1', 'get_surface_content_type'), 'set_content_type', { content_type: VIDEO }));
    wait(stretch(prefer(w, 1.5), 100, 100), 3000);
  }],
  ['warning blurry', /650×650 at scale 1.15, which needs a buffer of 748×748/, (w, bad) => wait(stretch(prefer(w, 1.15), 650, bad ? 747 : 748), 3000)],
  ['warning blurry', /It has 100×100/, (w, bad) => wait(sharpChild(enter(w, 2), bad ? 120 : 100, bad ? -10 : 0), 3000)],
  ['warning blurry', /It has 100×100/, (w, bad) => {
    const { subsurface } = sharpChild(enter(w, 2), 100, 0);
    send(w, subsurface, bad ? 'place_below' : 'place_above', { sibling: w.id });
    wait(w.commit(), 3000);
  }],

  ['warning no-damage', /no damage inside it, 5 times in a row/, (w, bad) => draw(w, bad ? 5 : 4, undefined)],
  ['warning no-damage', /8 times/, (w, bad) => draw(w, 8, { x: bad ? 100 : 99, width: 9, height: 9 })],
  ['warning no-damage', /9 times/, (w, bad) => (when(!bad, () => w.show()), draw(w, 9, { width: 0, height: 0 }))],
  ['warning no-damage', /20 times/, (w, bad) => draw(Object.assign(w, { single: !bad }), 20, undefined)],
  ['warning no-damage', /60 times/, (w, bad) => (draw(w, 70, WHOLE), draw(w, bad ? 60 : 50, undefined))],
  ['warning no-damage', /9 times/, (w, bad) =>
    (when(bad, () => announce(w, 'wl_shm', 1)), draw(w.client.toplevel(), 10, undefined)), { log: true }],
  ['info full-redraw', /all of its 100×100 300 times in 6.00 s, with no input.$/, (w, bad) => draw(w, 360, bad ? WHOLE : { width: 100, height: 90 })],
  ['info full-redraw', /redrew/, (w, bad) => {
    const pointer = ask(w, 'wl_seat', 'get_pointer');
    draw(w, 360, WHOLE, (index) => when(!bad && index % 150 === 0, () => w.client.event(pointer, 'motion')));
  }],

  ['warning never-shown', /not shown in 3.00 s: it was configured, but got no buffer.$/, (w, bad) => wait(w.client.toplevel(), bad ? 3000 : 2900)],
  ['info never-shown', /unmapped, and the commit that maps it again had got no configure/, (w, bad) => (w.show(null).commit(), when(!bad, () => w.configure())), { log: true }],

  ['info geometry-mismatch', /geometry of 150×100 at 0,0, but its content covers only 100×100/, (w, bad) => {
    wait(setGeometry(w, { width: 150, height: 100 }), bad ? 2000 : 900);
    wait(setGeometry(w, { width: 102, height: 100 }), 3000);
  }],
  ['info geometry-mismatch', /covers only 100×100 at 0,0/, (w, bad) => (sharpChild(w, 50, bad ? 0 : -20), wait(setGeometry(w, { y: -20, width: 100, height: 120 }), 3000))],
  ['warning anchor-outside', /1×1 at 300,0, which reaches outside its parent's 100×100. .* away from/, (w, bad) => menu(w, 300, bad ? undefined : 400)],
  ['info anchor-outside', /parent's 80×80.$/, (w, bad) => menu(setGeometry(w, { x: 10, y: 10, width: 80, height: 80 }), bad ? 99 : 80)],

  ['info no-app-id', /no app id/, (w, bad) => {
    announce(w, 'xdg_wm_base', 6);
    when(!bad, () => send(wait(w, 9000), w.toplevel, 'set_app_id', { app_id: 'editor' }));
    wait(w, 10_000);
  }],
  ['info no-app-id', /no app id/, (w, bad) => {
    announce(w, 'xdg_wm_base', 6);
    send(w, w.toplevel, 'set_parent', { parent: bad ? null : w.client.toplevel({ appId: 'editor' }).show().toplevel });
    wait(w, 10_000);
  }],
]);

it('rounds a half up at every fractional scale', () => {
  const findings = play((client) => {
    for (let numerator = 121; numerator < 360; numerator++) {
      const size = Array.from({ length: 120 }, (_, index) => 600 + index).findLast(
        (one) => (one * numerator) % 120 === 60,
      );
      when(size, () =>
        stretch(prefer(client.toplevel(), numerator / 120), size, (size * numerator + 60) / 120),
      );
    }
    client.scene.wait(3000);
  });
  expect(findings).toEqual([]);
});

it('measures the size, the scale and the damaged share of a surface', () => {
  play((client) => {
    const w = client.toplevel();
    w.request('set_buffer_scale', { scale: 2 });
    draw(w, 1, { x: 25, width: 500, height: 50 });
    draw(w, 1, { width: 5, height: 25 }, () => w.request('damage', { x: 45, y: 25, width: 5, height: 25 }));
    const { size, bufferSize, scale, damagedShare } = w.state.content;
    expect([size, bufferSize, scale]).toEqual([{ width: 50, height: 50 }, { width: 100, height: 100 }, 2]);
    expect(damagedShare).toBeCloseTo((0.5 + 0.1) / 2);
  });
});

describe('a window that is never shown', () => {
  const findingsOf = (script, durationMs = 5000) =>
    play((client) => (script(client), client.scene.wait(durationMs)));

  // prettier-ignore
  it.each([
    ['info', /has no role, and the compositor offers no xdg_wm_base/, (c) => c.surface()],
    ['warning', /has no role/, (c) => c.surface().show().show()],
    ['warning', /has an xdg_surface, but no role/, (c) => xdgFor({ client: c }, c.surface())],
    ['warning', /only attached/, (c) => c.toplevel().request('attach', { buffer: c.buffer() })],
    ['warning', /only its subsurface/, (c) => c.toplevel().child().show()],
    ['warning', /got no buffer/, (c) => { const w = c.toplevel(); wait(w, 4000).client.destroy(w.toplevel); }],
  ])('is %s with its missing step: %s', (severity, words, script) => {
    expect(findingsOf(script)).toMatchObject([{ rule: 'never-shown', severity, message: expect.stringMatching(words) }]);
  });

  it('is told not to wait for a frame callback', () => {
    const script = (c) => {
      const w = c.toplevel();
      w.request('frame');
      w.commit();
    };
    expect(findingsOf(script).find(({ rule }) => rule === 'never-shown').advice).toMatch(
      /without waiting for a frame callback/,
    );
  });

  it('is told of while the client runs, and put right when it comes', () => {
    const [finding] = findingsOf((c) => {
      const w = wait(c.toplevel(), 11_000);
      expect(c.scene.findings).toMatchObject([{ rule: 'never-shown' }]);
      w.show();
    });
    expect(finding).toMatchObject({ count: 1, message: expect.stringMatching(/shown in the end/) });
  });

  it.each([
    ['a slow start', (c) => wait(c.toplevel(), 9000).show()],
    ['a second connection of an app', (c) => (c.surface(), c.scene.toplevel().show())],
    ['a spare surface', (c) => plain(c.toplevel().show())],
    [
      'a role of another protocol',
      (c) => c.ask('wl_shell', 'get_shell_surface', { surface: c.surface().id }),
    ],
  ])('is not seen in %s', (_, script) => {
    expect(findingsOf(script)).toEqual([]);
  });
});
