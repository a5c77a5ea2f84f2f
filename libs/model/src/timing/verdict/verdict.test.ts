import { scene } from '../../testing/scene';

const ACTIVATED = 4;
const SUSPENDED = 9;

describe('blame', () => {
  it('splits an interval at the frame callback', () => {
    const window = scene().toplevel().animate({ frames: 3, waitMs: 12, drawMs: 4 });
    expect(window.records[0].intervalMs).toBeUndefined();
    expect(window.records[2]).toMatchObject({ intervalMs: 16, compositorWaitMs: 12, clientTimeMs: 4 });
  });

  it('blames the compositor for a late frame callback', () => {
    expect(scene().toplevel().animate().frame({ waitMs: 70 }).frame().stutters).toEqual(['compositor']);
  });

  it('blames the client for a slow draw', () => {
    expect(scene().toplevel().animate().frame({ drawMs: 40 }).frame().stutters).toEqual(['client']);
  });

  it("blames nobody for a frame that is lost in the wake of the other side's stutter", () => {
    const window = scene().toplevel().animate().frame({ waitMs: 70 }).frame({ drawMs: 20 }).animate();
    expect(
      window
        .frame({ drawMs: 20 })
        .frame()
        .lateFrames.map(({ reason }) => reason),
    ).toEqual(['ready-in-time', 'aftermath', 'committed-late']);
  });

  it('blames the part that grew, not the part that is larger', () => {
    const window = scene().toplevel().animate({ waitMs: 15, drawMs: 1 });
    expect(window.frame({ waitMs: 16, drawMs: 14 }).frame().stutters).toEqual(['client']);
  });

  it('with no callback, counts the time with every buffer held', () => {
    const window = scene().toplevel().animate({ callback: false });
    window.frame({ callback: false, waitMs: 60 }).frame({ callback: false });
    expect(window.records.at(-1)).toMatchObject({
      compositorWaitMs: 60,
      clientTimeMs: 4,
      late: { blame: 'compositor' },
    });
  });

  it('does not know, with explicit sync and no callback', () => {
    const window = scene().toplevel();
    window.client.ask('wp_linux_drm_syncobj_manager_v1', 'get_surface', { surface: window.id });
    window.animate({ callback: false }).frame({ callback: false, waitMs: 60 }).frame();
    expect(window.records.at(-1)).toMatchObject({
      intervalMs: 64,
      compositorWaitMs: undefined,
      late: { blame: 'unknown' },
    });
    expect([...window.client.state.buffers].map(({ state }) => state)).toEqual(['unknown', 'unknown']);
  });

  it('has no wait, and not a wait of 0, where none was seen', () => {
    const window = scene().toplevel();
    for (let frame = 0; frame < 3; frame++) window.show().scene.wait(16);
    expect(window.records[2]).toMatchObject({
      intervalMs: 16,
      compositorWaitMs: undefined,
      clientTimeMs: undefined,
    });
  });

  it("follows a callback of the window's other surface", () => {
    const window = scene().toplevel();
    const content = window.child();
    window.client.request(content.subsurface, 'set_desync');
    for (const waitMs of [...Array(12).fill(12), 150, 12]) {
      const callback = window.request('frame');
      window.commit().scene.wait(waitMs);
      window.client.answer(callback);
      window.scene.wait(4);
      content.show();
    }
    expect(content.stutters).toEqual(['compositor']);
  });

  it('blames the compositor for a freeze that outlasts the wait for a verdict', () => {
    const window = scene().toplevel();
    window
      .ack(window.configure({ states: [ACTIVATED] }))
      .animate()
      .frame({ waitMs: 5000 })
      .animate();
    expect(window.lateFrames).toMatchObject([{ blame: 'compositor', intervalMs: 5004 }]);
  });

  it('blames nobody while wlhax itself was late', () => {
    const window = scene().toplevel().animate().frame({ waitMs: 200, drawMs: 0 });
    const { timeMs } = window.scene;
    window.scene.probe({ type: 'stall', timeMs, sinceMs: timeMs - 200, lateMs: 200 });
    expect(window.animate().lateFrames).toMatchObject([{ blame: 'unknown', cause: 'proxy' }]);
  });

  it('does not count a callback that the client never waits for', () => {
    const window = scene().toplevel();
    for (const drawMs of [...Array(20).fill(2), 30, 2]) {
      window.request('frame');
      window.show().scene.wait(drawMs);
    }
    expect(window.stutters).toEqual(['client']);
  });
});

describe('pauses', () => {
  it('are counted, and left out of the intervals', () => {
    const window = scene()
      .toplevel()
      .animate()
      .frame({ drawMs: 2988 })
      .animate()
      .frame({ drawMs: 1488 })
      .frame();
    expect(window.timer.pauses).toEqual({ count: 2, totalMs: 4500, maxMs: 3000 });
    expect([window.stutters, window.timer.intervals.max]).toEqual([[], 16]);
  });

  function hangWith(send, beforeFrameMs) {
    const window = scene()
      .toplevel()
      .animate()
      .frame({ drawMs: 300 - beforeFrameMs });
    send(window.client, window);
    window.scene.wait(beforeFrameMs);
    return window.animate({ frames: 2 });
  }

  const key = (client, window) => client.event(client.keyboard(window), 'key', { state: 1 });
  const tablet = (client) =>
    client.event(client.ask('zwp_tablet_manager_v2', 'get_tablet_seat'), 'tool_added');

  it.each([
    ['a key', key],
    ['a pen', (client) => client.event(tablet(client), 'down')],
    [
      'a pinch',
      (client) => client.event(client.ask('zwp_pointer_gestures_v1', 'get_pinch_gesture'), 'begin'),
    ],
    [
      'an input method',
      (client) => client.event(client.ask('zwp_text_input_manager_v3', 'get_text_input'), 'commit_string'),
    ],
    [
      'a locked pointer',
      (client) =>
        client.event(
          client.ask('zwp_relative_pointer_manager_v1', 'get_relative_pointer'),
          'relative_motion',
        ),
    ],
  ])('end with %s only if the frame follows it promptly', (_, send) => {
    expect(hangWith(send, 5)).toMatchObject({ stutters: [], timer: { pauses: { count: 1 } } });
    expect(hangWith(send, 150)).toMatchObject({ stutters: ['client'], timer: { pauses: { count: 0 } } });
  });

  it('do not include a frozen compositor that sends a key with its answer', () => {
    const window = scene().toplevel();
    const keyboard = window.client.keyboard(window);
    window.animate().frame({ waitMs: 200, drawMs: 0.1 }).client.event(keyboard, 'key', { state: 1 });
    expect(window.animate({ frames: 2 }).stutters).toEqual(['compositor']);
  });

  it('include a rest in which it goes on asking for callbacks, as Firefox does', () => {
    const window = scene().toplevel().animate();
    for (let refresh = 0; refresh < 100; refresh++) {
      const callback = window.request('frame');
      window.commit().scene.wait(16);
      window.client.answer(callback);
    }
    expect(window.frame().frame()).toMatchObject({ stutters: [], timer: { pauses: { maxMs: 1616 } } });
  });

  it('include a surface that rests while another of its window animates', () => {
    const window = scene().toplevel().animate();
    const content = window.child();
    window.client.request(content.subsurface, 'set_desync');
    content.animate();
    expect(window.frame().records.at(-1)).toMatchObject({ pauseMs: 496, notLateReason: 'drew-elsewhere' });
  });

  it('do not include a freeze of one window while another draws', () => {
    const window = scene().toplevel().animate();
    window.client.toplevel().animate();
    expect(window.animate().stutters).toEqual(['client']);
  });
});

describe('no stutter', () => {
  it('at exactly 1.75 times the median, or before 8 intervals', () => {
    expect(scene().toplevel().animate().frame({ drawMs: 16 }).frame().stutters).toEqual([]);
    expect(scene().toplevel().animate({ frames: 7 }).frame({ drawMs: 60 }).frame().stutters).toEqual([]);
    expect(scene().toplevel().animate({ frames: 8 }).frame({ drawMs: 60 }).frame().stutters).toEqual([
      'client',
    ]);
  });

  it('for a 24 fps film on a 60 Hz output', () => {
    const window = scene().toplevel();
    for (let frame = 0; frame < 100; frame++) window.frame({ waitMs: 10, drawMs: frame % 2 ? 23.333 : 40 });
    expect(window.stutters).toEqual([]);
    expect(window.timer.meanFps).toBeCloseTo(24, 0);
  });

  it('for a person typing', () => {
    const window = scene().toplevel();
    const keyboard = window.client.keyboard(window);
    for (const pauseMs of [...Array(12).fill(30), 400, 30, 35, 250, 30]) {
      window.client.event(keyboard, 'key', { state: 1 });
      window.scene.wait(2);
      window.frame({ waitMs: 8, drawMs: 5 }).client.event(keyboard, 'key', { state: 0 });
      window.scene.wait(pauseMs);
    }
    expect(window.stutters).toEqual([]);
    expect(window.scene.of('input').map((input) => input.durationMs)).toEqual(Array(17).fill(2));
  });

  it('for a window that was suspended, or left its output', () => {
    const window = scene().toplevel().animate();
    window.ack(window.configure({ states: [SUSPENDED] })).frame({ waitMs: 500 });
    window.ack(window.configure()).animate();
    const output = window.client.bind('wl_output');
    for (const name of ['enter', 'leave']) window.client.event(window.id, name, { output });
    window.frame({ waitMs: 500 }).client.event(window.id, 'enter', { output });
    expect(window.animate().stutters).toEqual([]);
    expect(window.timer.intervals.max).toBe(16);
  });

  it('for a long wait that begins with the loss of focus, but for one with the focus back', () => {
    const window = scene().toplevel();
    window.ack(window.configure({ states: [ACTIVATED] })).animate();
    window.ack(window.configure()).frame({ waitMs: 4000 }).animate();
    expect(window.stutters).toEqual([]);
    window.ack(window.configure({ states: [ACTIVATED] })).animate();
    expect(window.frame({ waitMs: 4000 }).frame().stutters).toEqual(['compositor']);
  });

  it('after more than a second of rest, or at the gate', () => {
    const window = scene().toplevel().animate().frame({ drawMs: 1500 }).animate();
    window.client.state.coverage.setGated(true, window.scene.timeMs);
    window.frame({ drawMs: 250 }).client.roundtrip(250).state.coverage.setGated(false, window.scene.timeMs);
    expect(window.animate().timer.intervals.max).toBe(16);
    expect(window.scene.of('roundtrip')).toEqual([]);
  });

  it('but a stall while the mouse keeps moving is one', () => {
    const window = scene().toplevel().animate();
    const pointer = window.client.ask('wl_seat', 'get_pointer');
    window.frame({ drawMs: 0 });
    for (let step = 0; step < 10; step++) {
      window.client.event(pointer, 'motion');
      window.scene.wait(8);
    }
    expect(window.frame().stutters).toEqual(['client']);
  });
});

describe('presentation', () => {
  function present(window, refreshes, delayMs = 0) {
    const shown = window.feedback();
    const committedMs = window.scene.timeMs;
    window.frame({ waitMs: 12, drawMs: refreshes * 16 - 12 });
    shown(committedMs + 10 + delayMs);
  }

  it("takes latency from the compositor's timestamp, and counts missed refreshes", () => {
    const window = scene().toplevel();
    for (let frame = 0; frame < 12; frame++) present(window, 1);
    present(window, 1, 32);
    expect(window.scene.of('presentation').slice(-2)).toMatchObject([
      { latencyMs: 10, missedRefreshes: 0 },
      { latencyMs: 42, missedRefreshes: 2 },
    ]);
  });

  it('misses nothing at two and three refreshes in turn', () => {
    const window = scene().toplevel();
    for (let frame = 0; frame < 40; frame++) present(window, 2 + (frame % 2));
    expect(window.timer.presentation.missedRefreshes).toBe(0);
  });

  it('takes a time asked for with commit-timing as the deadline', () => {
    const window = scene().toplevel();
    const timer = window.client.ask('wp_commit_timing_manager_v1', 'get_timer', { surface: window.id });
    const timed = (aheadMs, lateMs) => {
      const micros = Math.round((1_000_000 + window.scene.timeMs + aheadMs - 1) * 1000);
      window.client.request(timer, 'set_timestamp', {
        tv_sec_lo: Math.floor(micros / 1e6),
        tv_nsec: (micros % 1e6) * 1000,
      });
      const shown = window.feedback();
      window.show().scene.wait(aheadMs + lateMs);
      shown(window.scene.timeMs);
      window.scene.wait(4);
    };
    for (let frame = 0; frame < 12; frame++) timed(12, 0);
    timed(76, 0);
    expect(window.stutters).toEqual([]);
    timed(76, 16);
    expect(window.stutters).toEqual(['compositor']);
  });

  it("keeps a client's events in order while a frame waits for its feedback", () => {
    const window = scene().toplevel().frame();
    const shown = window.feedback();
    window.frame().client.roundtrip(1);
    shown(window.scene.timeMs);
    window.scene.wait(10);
    expect(window.scene.events.slice(-4)).toMatchObject([
      { type: 'frame', record: { shownMs: 33 } },
      { type: 'release' },
      { type: 'roundtrip' },
      { type: 'presentation' },
    ]);
  });

  it('blames a frozen compositor while the client draws on without asking again, as mpv does', () => {
    const window = scene().toplevel();
    for (let frame = 0; frame < 12; frame++) present(window, 1);
    const shown = window.feedback();
    for (let frame = 0; frame < 10; frame++) window.show().scene.wait(16);
    shown();
    for (let frame = 0; frame < 3; frame++) present(window, 1);
    expect(window.lateFrames).toMatchObject([{ blame: 'compositor', intervalMs: 166 }]);
  });

  it('gives a discarded frame no latency', () => {
    const window = scene().toplevel();
    const shown = window.feedback();
    window.frame();
    shown();
    expect(window.timer.presentation).toMatchObject({ presented: 0, discarded: 1, latencies: { count: 0 } });
  });
});

it('measures only from the time asked for', () => {
  const play = scene();
  play.model.timing.fromMs = 1000;
  const window = play.toplevel().animate().frame({ drawMs: 508 }).animate();
  expect(window.timer).toMatchObject({ frames: 30, stutters: { client: 1 } });
  expect(window.records[0].timeMs).toBe(1000);
  expect(play.of('startup')).toEqual([]);
});

it('keeps the worst 1,000 late frames, and counts all', () => {
  const window = scene().toplevel().animate();
  for (let hitch = 0; hitch < 1005; hitch++)
    window.frame({ drawMs: hitch === 0 ? 100 : 40 }).animate({ frames: 4 });
  const [{ lateFrames }, { stutters }] = [window, window.timer];
  expect([lateFrames.length, stutters.client, lateFrames[0].intervalMs]).toEqual([1000, 1005, 112]);
});

it('follows tearing, the content type and FIFO', () => {
  const window = scene().toplevel();
  const { client, id: surface, state } = window;
  const tearing = client.ask('wp_tearing_control_manager_v1', 'get_tearing_control', { surface });
  client.request(tearing, 'set_presentation_hint', { hint: 1 });
  client.request(
    client.ask('wp_content_type_manager_v1', 'get_surface_content_type', { surface }),
    'set_content_type',
    { content_type: 3 },
  );
  client.request(client.ask('wp_fifo_manager_v1', 'get_fifo', { surface }), 'wait_barrier');
  expect(state.current.settings.contentType).toBeUndefined();
  expect(window.show().state.current).toMatchObject({
    waitsForBarrier: true,
    settings: { presentationHint: 'async', contentType: 'game' },
  });
  client.destroy(tearing);
  expect(window.commit().state.current).toMatchObject({
    waitsForBarrier: false,
    settings: { presentationHint: undefined },
  });
});

it('takes nothing across a cut in a log, not even what was pending', () => {
  const window = scene().toplevel().animate();
  window.request('frame');
  window.request('attach', { buffer: window.client.buffer() });
  window.client.state.cut(window.scene.wait(1).timeMs);
  window.commit().scene.wait(4000);
  expect(window.frame().frame().timer).toMatchObject({
    frames: 32,
    pauses: { count: 0 },
    intervals: { max: 16 },
  });
  expect(window.scene.findings).toEqual([]);
});

it("keeps a fault in judging one client's frame from the others", () => {
  const play = scene();
  const [faulty, sound] = [play.toplevel(), play.toplevel()];
  faulty.client.timing.timingOfSurface(faulty.state).stats.count = () => {
    throw new Error('a bug');
  };
  faulty.frame({ drawMs: 0 });
  expect(sound.animate().timer.frames).toBe(30);
  expect([faulty, sound].map(({ client }) => client.state.incomplete)).toEqual([
    'wlhax failed: Error: a bug',
    undefined,
  ]);
});
