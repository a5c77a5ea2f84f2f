import { Distribution } from './distribution';
import { scene } from '../testing/scene';

const ACTIVATED = 4;
const SUSPENDED = 9;

describe('blame', () => {
  it('splits an interval at the frame callback', () => {
    const window = scene().toplevel().animate({ frames: 3, waitMs: 12, drawMs: 4 });
    expect(window.frames[0].intervalMs).toBeUndefined();
    expect(window.frames[2]).toMatchObject({ intervalMs: 16, compositorWaitMs: 12, clientTimeMs: 4 });
  });

  it('blames the compositor for a late frame callback', () => {
    expect(scene().toplevel().animate().frame({ waitMs: 70 }).frame().stutters).toEqual(['compositor']);
  });

  it('blames the client for a slow draw', () => {
    expect(scene().toplevel().animate().frame({ drawMs: 40 }).frame().stutters).toEqual(['client']);
  });

  it('blames the part that grew, not the part that is larger', () => {
    const window = scene().toplevel().animate({ waitMs: 15, drawMs: 1 });
    expect(window.frame({ waitMs: 16, drawMs: 14 }).frame().stutters).toEqual(['client']);
  });

  it('with no callback, counts the time with every buffer held', () => {
    const window = scene().toplevel().animate({ callback: false });
    window.frame({ callback: false, waitMs: 60 }).frame({ callback: false });
    expect(window.frames.at(-1)).toMatchObject({
      compositorWaitMs: 60,
      clientTimeMs: 4,
      stutter: 'compositor',
    });
  });

  it('does not know, with explicit sync and no callback', () => {
    const window = scene().toplevel();
    window.client.ask('wp_linux_drm_syncobj_manager_v1', 'get_surface', { surface: window.id });
    window.animate({ callback: false }).frame({ callback: false, waitMs: 60 }).frame();
    expect(window.frames.at(-1)).toMatchObject({
      intervalMs: 64,
      compositorWaitMs: undefined,
      stutter: 'unknown',
    });
    expect([...window.client.state.buffers].map(({ state }) => state)).toEqual(['unknown', 'unknown']);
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

  it('for a long wait that begins with the loss of focus, but for a later one', () => {
    const window = scene().toplevel();
    window.ack(window.configure({ states: [ACTIVATED] })).animate();
    window.ack(window.configure()).frame({ waitMs: 4000 }).animate();
    expect(window.stutters).toEqual([]);
    expect(window.frame({ waitMs: 4000 }).frame().stutters).toEqual(['compositor']);
  });

  it('after more than a second of rest, or at the gate', () => {
    const window = scene().toplevel().animate().frame({ drawMs: 1500 }).animate();
    window.client.state.setGated(true, window.scene.timeMs);
    window.frame({ drawMs: 250 }).client.roundtrip(250).state.setGated(false, window.scene.timeMs);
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

  it('gives a discarded frame no latency', () => {
    const window = scene().toplevel();
    const shown = window.feedback();
    window.frame();
    shown();
    expect(window.timer.presentation).toMatchObject({ presented: 0, discarded: 1, latencies: { count: 0 } });
  });
});

describe('exchanges', () => {
  it('times start-up, round-trips, configures and pings', () => {
    const play = scene();
    const client = play.client().roundtrip(0.25);
    const window = client.toplevel({ configured: false });
    const serial = window.configure();
    play.wait(3);
    window.ack(serial).scene.wait(4);
    window.show();
    client.event(client.bind('xdg_wm_base'), 'ping', { serial: 5 });
    play.wait(2);
    client.ask('xdg_wm_base', 'pong', { serial: 5 });
    const durations = ['roundtrip', 'configure', 'startup', 'ping'].map((type) =>
      play.of(type).map((one) => one.durationMs),
    );
    expect(durations).toEqual([[0.25], [7], [7.25], [2]]);
  });

  it('drops input that gets no frame within a second', () => {
    const window = scene().toplevel().frame();
    window.client.event(window.client.keyboard(window), 'key', { state: 1 });
    window.scene.wait(1001);
    expect(window.frame().scene.of('input')).toEqual([]);
  });

  it('ends what is open at a disconnect as unanswered, outside the figures', () => {
    const window = scene().toplevel().frame();
    const { client, scene: play } = window;
    client.request(1, 'sync');
    client.event(client.bind('xdg_wm_base'), 'ping');
    window.configure();
    client.disconnect();
    expect(
      play.events
        .filter((event) => event.answered === false)
        .map(({ type }) => type)
        .sort(),
    ).toEqual(['configure', 'ping', 'roundtrip']);
    expect(client.timing.exchanges.durations.roundtrip.count).toBe(0);
  });
});

describe('percentiles', () => {
  it.each([1, 100, 129, 100_000])('of %d samples are within 0.25%% of the nearest rank', (count) => {
    const values = Array.from({ length: count }, (_, index) => 0.01 * 1.07 ** (index % 200));
    const halves = [new Distribution(), new Distribution()];
    values.forEach((value, index) => halves[index % 2].add(value));
    const merged = halves[0].merge(halves[1]);
    values.sort((a, b) => a - b);
    for (const percent of [1, 50, 99, 100]) {
      expect(
        Math.abs(merged.percentile(percent) / values[Math.ceil((percent * count) / 100) - 1] - 1),
      ).toBeLessThan(0.00251);
    }
  });

  it('of nothing are absent', () => {
    expect(new Distribution().percentile(50)).toBeUndefined();
  });
});
