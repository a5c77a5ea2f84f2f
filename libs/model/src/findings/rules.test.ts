import { scene } from '../testing/scene';
import { PERFORMANCE } from './performance';

const ACTIVATED = 4;
const SUSPENDED = 9;

function repeat(times, action) {
  for (let index = 0; index < times; index++) action(index);
}

function stall(window, durationMs) {
  window.request('frame');
  window.show().scene.wait(durationMs);
}

/** Ten times a second for eight seconds. */
function steadily(window, action) {
  repeat(80, () => (action(), window.scene.wait(100)));
}

function resize(window, configures, drawMs) {
  window.show();
  repeat(4, (round) => {
    let serial;
    repeat(configures, (step) => (serial = window.configure({ width: 100 + round * 10 + step })));
    window.scene.wait(drawMs);
    window.ack(serial).show();
  });
}

function keymaps(window, count, everyMs) {
  const keyboard = window.client.keyboard(window);
  repeat(count, () => (window.client.event(keyboard, 'keymap'), window.scene.wait(everyMs)));
}

function hitches(window, count, timing) {
  repeat(count, () => window.animate({ frames: 12 }).frame(timing));
  window.animate({ frames: 2 });
}

/** Every `nth` frame is discarded. */
function discarding(window, nth, frames = 25, timing = {}) {
  repeat(frames, (index) => {
    const shown = window.feedback();
    window.frame(timing);
    shown(index % nth === nth - 1 ? undefined : window.scene.timeMs);
  });
}

function inPairs(window, firstMs, secondMs) {
  repeat(30, () => window.frame({ waitMs: firstMs, drawMs: 0 }).frame({ waitMs: secondMs, drawMs: 0 }));
}

/** As Mesa throttles: a sync with each commit, whose answer comes while it draws. */
function throttled(window) {
  repeat(40, () =>
    window
      .show((window.spare ??= window.client.buffer()))
      .client.roundtrip(4)
      .scene.wait(12),
  );
}

/** For each rule: scripts that fire it, with the severity and words expected, and near misses that must not. */
const CASES = {
  stutter: {
    fires: [
      [
        (w) => hitches(w, 3, { waitMs: 60 }),
        'warning',
        /^3 frames .* all because of the compositor. The worst took 64.0 ms at 0.26 s, against a usual 16.0 ms/,
      ],
      [(w) => hitches(w, 3, { drawMs: 500 }), 'info', /all because of the app/],
    ],
    misses: [
      (w) => hitches(w, 2, { waitMs: 60 }),
      (w) => w.animate().animate({ drawMs: 500 }),
      (w) => w.animate().animate({ drawMs: 21 }),
    ],
  },
  'frame-callback-stalled': {
    fires: [
      [(w) => stall(w, 4000), 'warning', /no answer for 4.00 s although/],
      [
        (w) => stall(w.ack(w.configure({ states: [ACTIVATED] })).ack(w.configure()), 4000),
        'info',
        /in the background/,
      ],
      [(w) => stall(w.ack(w.configure({ states: [SUSPENDED] })), 4000), 'info', /while it is hidden/],
      [(w) => (w.configure({ states: [SUSPENDED] }), stall(w, 4000)), 'info', /not acknowledged/],
      [
        (w) => (w.client.event(w.client.bind('xdg_wm_base'), 'ping'), stall(w, 4000)),
        'warning',
        /stopped answering/,
      ],
    ],
    misses: [(w) => stall(w, 2900), (w) => (w.request('frame'), w.scene.wait(5000))],
  },
  'discarded-frames': {
    fires: [
      [(w) => discarding(w, 3, 21), 'warning', /7 of 21 frames .* never reached the screen/],
      [(w) => discarding(w, 1), 'info', /feedback says that it discarded 25 of 25/],
      [(w) => discarding(w, 2, 24, { waitMs: 6, drawMs: 2 }), 'info', /12 of 24/],
    ],
    misses: [(w) => discarding(w, 20), (w) => discarding(w.ack(w.configure({ states: [SUSPENDED] })), 1)],
  },
  'bunched-frames': {
    fires: [[(w) => inPairs(w, 0.5, 33), 'warning', /bunches: 500 µs apart, and then none for 33.0 ms/]],
    misses: [(w) => inPairs(w, 14, 19)],
  },
  'buffer-leak': {
    fires: [
      [
        (w) => steadily(w, () => w.show()),
        'warning',
        /has not released 80 and the client has not destroyed 0/,
      ],
      [
        (w) => steadily(w, () => w.client.buffer()),
        'warning',
        /has not released 0 and the client has not destroyed 80/,
      ],
    ],
    misses: [
      (w) => steadily(w, () => w.client.destroy(w.client.buffer())),
      (w) => (w.show().scene.wait(1500), repeat(500, () => w.client.buffer()), w.scene.wait(9000)),
      (w) => repeat(8, () => (repeat(3, () => w.client.toplevel().frame()), w.scene.wait(1000))),
    ],
  },
  'object-leak': {
    fires: [
      [
        (w) => steadily(w, () => repeat(3, () => w.client.ask('wl_compositor', 'create_region'))),
        'warning',
        /wl_region.*client has not destroyed/,
      ],
      [
        (w) => steadily(w, () => repeat(3, () => w.client.request(1, 'sync'))),
        'warning',
        /wl_callback.*compositor has not released/,
      ],
    ],
    misses: [
      (w) =>
        steadily(w, () => repeat(3, () => w.client.destroy(w.client.ask('wl_compositor', 'create_region')))),
    ],
  },
  'slow-startup': {
    fires: [
      [
        (w) => (repeat(10, () => w.client.roundtrip(30)), w.show()),
        'warning',
        /10 round-trips took 300 ms of the 300 ms/,
      ],
    ],
    misses: [(w) => (repeat(50, () => w.client.roundtrip(0.1)), w.scene.wait(900), w.show())],
  },
  'roundtrip-per-frame': {
    fires: [
      [(w) => repeat(31, () => w.frame().client.roundtrip(4)), 'warning', /took 4.0 ms of every 20.0 ms/],
      [(w) => repeat(31, () => w.frame().client.roundtrip(0.05)), 'info', /50 µs/],
    ],
    misses: [(w) => repeat(40, () => w.frame().frame().client.roundtrip(4)), throttled],
  },
  'slow-resize': {
    fires: [[(w) => resize(w, 4, 150), 'warning', /4 times: up to 150 ms .* 3 configures/]],
    misses: [(w) => resize(w, 4, 20), (w) => resize(w, 1, 150)],
  },
  'fd-flood': {
    fires: [[(w) => keymaps(w, 20, 10), 'warning', /keymap 20 times in 190 ms/]],
    misses: [(w) => keymaps(w, 19, 10), (w) => keymaps(w.show(), 40, 1000)],
  },
  'sandbox-bypass': {
    fires: [
      [
        (w) => w.client.ask('wp_security_context_manager_v1', 'create_listener'),
        'warning',
        /will not pass through wlhax/,
      ],
    ],
    misses: [(w) => w.client.bind('wp_security_context_manager_v1')],
  },
};

function play(script) {
  const window = scene().toplevel();
  script(window);
  expect(window.client.state.incomplete).toBeUndefined();
  return window.scene.findings;
}

describe.each(Object.keys(CASES))('%s', (rule) => {
  it.each(CASES[rule].fires)('fires (%#)', (script, severity, words) => {
    expect(play(script)).toMatchObject([{ rule, severity, message: expect.stringMatching(words) }]);
  });

  it.each(CASES[rule].misses)('lets a near miss pass (%#)', (script) => {
    expect(play(script)).toEqual([]);
  });
});

it('has cases for every rule that needs no probe or log', () => {
  expect(PERFORMANCE.map(({ name }) => name).filter((name) => !(name in CASES))).toEqual([
    'client-not-reading',
    'hang',
    'queued-frames',
    'slow-frames',
    'slow-input',
  ]);
});

it('advises each side of a mixed stutter, in proportion', () => {
  const [{ message, advice }] = play((w) => (hitches(w, 3, { waitMs: 60 }), hitches(w, 1, { drawMs: 60 })));
  expect(message).toMatch(/3 because of the compositor, 1 because of the app/);
  expect(advice).toMatch(/^For the compositor \(75%\).* For the app \(25%\)/);
});

it("says that a compositor's stutter on a dmabuf may be the app's GPU work", () => {
  const advice = (buffer) =>
    play((w) => {
      w.buffers = [buffer(w.client), buffer(w.client)];
      hitches(w, 3, { waitMs: 60 });
    }).find(({ rule }) => rule === 'stutter').advice;
  const dmabuf = (client) => {
    const params = client.ask('zwp_linux_dmabuf_v1', 'create_params');
    client.request(params, 'add', { stride: 400 });
    return client.request(params, 'create_immed', { width: 100, height: 100 });
  };
  expect(advice(dmabuf)).toMatch(/3 of the compositor's may be the app's own GPU work/);
  expect(advice((client) => client.buffer())).not.toMatch(/GPU/);
});

it('does not tell the app to change where feedback is never answered', () => {
  expect(play((w) => repeat(500, () => (w.feedback(), w.frame())))).toMatchObject([
    { rule: 'object-leak', severity: 'info', advice: expect.stringMatching(/the app has nothing to change/) },
  ]);
});
