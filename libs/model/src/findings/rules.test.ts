import { scene } from '../testing/scene';

const ACTIVATED = 4;
const SUSPENDED = 9;

function repeat(times, action) {
  for (let index = 0; index < times; index++) action(index);
}

function viewport(window, transform, source) {
  window.request('set_buffer_scale', { scale: 2 });
  window.request('set_buffer_transform', { transform });
  window.client.request(
    window.client.ask('wp_viewporter', 'get_viewport', { surface: window.id }),
    'set_source',
    source,
  );
  window.show(window.client.buffer({ width: 200, height: 100 }));
}

function syncPoints(window, ...points) {
  const sync = window.client.ask('wp_linux_drm_syncobj_manager_v1', 'get_surface', { surface: window.id });
  for (const point of points) window.client.request(sync, `set_${point}_point`);
  return window;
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

const backlog = (window, bytes) => window.scene.model.setBacklog(window.client.state, bytes, 0);
const title = (window, length) =>
  window.client.request(window.toplevel, 'set_title', { title: 'x'.repeat(length) });

/** For each rule: scripts that fire it, with the severity and words expected, and near misses that must not. */
const CASES = {
  'protocol-error': {
    fires: [
      [
        (w) => w.client.event(1, 'error', { object_id: w.xdg, code: 3, message: 'no' }),
        'error',
        /unconfigured_buffer on xdg_surface#\d+: "no"/,
      ],
    ],
    misses: [(w) => w.client.disconnect()],
  },
  'unconfigured-buffer': {
    fires: [
      [(w) => w.client.toplevel({ configured: false }).show(), 'error', /before its first configure/],
      [(w) => w.show().show(null).show(), 'error', /after the surface was unmapped/],
    ],
    misses: [
      (w) => w.show().show(null).commit().ack(w.configure()).show(),
      (w) => w.show(null).show(),
      (w) => w.client.surface().show(),
    ],
  },
  'bad-configure-serial': {
    fires: [
      [(w) => w.ack(77), 'error', /77, which was never sent/],
      [(w) => w.ack(1), 'error', /already acked/],
      [
        (w) => [w.configure(), w.configure()].reverse().map((serial) => w.ack(serial)),
        'error',
        /older than the last ack, 3/,
      ],
    ],
    misses: [
      (w) => (w.configure(), w.ack(w.configure())),
      (w) => [w.configure(), w.configure()].map((serial) => w.ack(serial)),
    ],
  },
  'buffer-scale-mismatch': {
    fires: [
      [
        (w) => (w.show().request('set_buffer_scale', { scale: 3 }), w.commit()),
        'error',
        /100×100 buffer, which scale 3/,
      ],
    ],
    misses: [
      (w) => (
        w.show().request('set_buffer_scale', { scale: 3 }),
        w.show(w.client.buffer({ width: 99, height: 99 }))
      ),
      (w) => {
        const cursor = w.client.surface();
        w.client.request(w.client.ask('wl_seat', 'get_pointer'), 'set_cursor', { surface: cursor.id });
        cursor.request('set_buffer_scale', { scale: 3 });
        cursor.show();
      },
    ],
  },
  'viewport-outside-buffer': {
    fires: [
      [(w) => viewport(w, 0, { x: 0.5, width: 100, height: 50 }), 'error', /only 100×50/],
      [(w) => viewport(w, 1, { width: 100, height: 50 }), 'error', /only 50×100/],
    ],
    misses: [
      (w) => viewport(w, 0, { width: 100, height: 50 }),
      (w) => viewport(w, 3, { width: 50, height: 100 }),
    ],
  },
  'missing-sync-point': {
    fires: [
      [(w) => syncPoints(w, 'acquire').show(), 'error', /a buffer but no release point/],
      [(w) => syncPoints(w, 'acquire', 'release').commit(), 'error', /points but no buffer/],
    ],
    misses: [(w) => syncPoints(w, 'acquire', 'release').show().commit()],
  },
  stutter: {
    fires: [
      [
        (w) => hitches(w, 3, { waitMs: 60 }),
        'warning',
        /3 times \(3 compositor\) against a usual 16.0 ms; the worst frames took 64.0 ms/,
      ],
      [(w) => hitches(w, 3, { drawMs: 500 }), 'info', /3 client/],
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
      [(w) => (w.configure({ states: [SUSPENDED] }), stall(w, 4000)), 'warning', /stopped answering/],
    ],
    misses: [(w) => stall(w, 2900), (w) => (w.request('frame'), w.scene.wait(5000))],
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
      (w) => (w.scene.wait(1500), repeat(500, () => w.client.buffer()), w.scene.wait(9000)),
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
  'client-not-reading': {
    fires: [[(w) => backlog(w, 8192), 'warning', /8.0 KiB more, where a compositor might have cut it off/]],
    misses: [(w) => backlog(w, 4096)],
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
    misses: [(w) => repeat(40, () => w.frame().frame().client.roundtrip(4))],
  },
  'slow-resize': {
    fires: [[(w) => resize(w, 4, 150), 'warning', /4 times: up to 150 ms .* 3 configures/]],
    misses: [(w) => resize(w, 4, 20), (w) => resize(w, 1, 150)],
  },
  'fd-flood': {
    fires: [[(w) => keymaps(w, 20, 10), 'warning', /keymap 20 times in 190 ms/]],
    misses: [(w) => keymaps(w, 19, 10), (w) => keymaps(w, 40, 1000)],
  },
  'oversized-message': {
    fires: [[(w) => title(w, 4084), 'warning', /set_title is 4,100 bytes/]],
    misses: [(w) => title(w, 4083)],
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

it('counts repeats, and shows the messages', () => {
  const [finding, ...others] = play((w) => repeat(5, () => w.ack(77)));
  expect([finding.count, others]).toEqual([5, []]);
  expect(finding.evidence.at(-1).text).toMatch(/ack_configure\(serial: 77\)/);
});

it("keeps a protocol error's state and requests after the client has gone", () => {
  const [finding] = play((w) => {
    w.show().client.event(1, 'error', { object_id: w.id, code: 2 });
    w.client.disconnect();
    expect(w.client.state.ending.reason).toBe(`protocol error: invalid_size on wl_surface#${w.id}`);
  });
  expect(finding.advice).toMatch(
    /role xdg_toplevel, a 100×100 buffer, scale 1, configure serial 1 sent and 1 acked/,
  );
  expect(finding.evidence.at(-2).text).toMatch(/commit/);
});
