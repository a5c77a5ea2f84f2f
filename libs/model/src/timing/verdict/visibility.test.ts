import { keptWaiting, watched } from '../../testing/looks';
import { scene } from '../../testing/scene';

const ACTIVATED = 4;
const SUSPENDED = 9;

const states = (window, ...list) => window.ack(window.configure({ states: list }));
const focused = () => states(scene().toplevel(), ACTIVATED).animate();
const unfocused = () => states(focused(), 1).animate({ frames: 80 });
const warnings = ({ scene: { findings } }) => findings.filter(({ severity }) => severity !== 'info');
const reasons = ({ lateFrames }) => lateFrames.map(({ blame, reason }) => `${blame} ${reason}`);

function output(window, hertz) {
  const { client } = window;
  const id = client.request(client.registry, 'bind', { interface: 'wl_output', version: 4 });
  client.event(id, 'mode', { flags: 1, width: 800, height: 600, refresh: hertz * 1000 });
  client.event(window.id, 'enter', { output: id });
  return id;
}

describe('a window that gets no answer', () => {
  it('is paused while another has taken the focus, however briefly', () => {
    const window = focused();
    for (const waitMs of [150, 400, 900]) states(states(window).frame({ waitMs }), ACTIVATED).animate();
    expect([window.stutters, window.timer.pauses.count, window.timer.shown.max]).toEqual([[], 3, 16]);
  });

  it('is paused at each of its callbacks when they come once a second', () => {
    const { stutters, timer } = unfocused().animate({ frames: 5, waitMs: 996 }).animate();
    expect([stutters, timer.pauses.count, timer.intervals.max]).toEqual([[], 5, 16]);
  });

  it('is in one pause while it draws on after a timeout', () => {
    const window = states(focused());
    const callback = window.request('frame');
    for (let frame = 0; frame < 40; frame++) window.show().scene.wait(50);
    window.client.answer(callback);
    const { stutters, timer } = states(window, ACTIVATED).animate();
    expect([stutters, timer.pauses]).toEqual([[], { count: 1, totalMs: 2000, maxMs: 2000 }]);
  });

  it('has no stutter and no finding while its frames are discarded', () => {
    const window = focused();
    const draw = (shows) => {
      const answer = window.feedback();
      window.show().scene.wait(16);
      answer(shows ? window.scene.timeMs : undefined);
    };
    for (let frame = 0; frame < 120; frame++) draw(frame < 30 || frame >= 90);
    expect([window.stutters, window.timer.presentation.missedRefreshes]).toEqual([[], 0]);
    expect(window.scene.findings.map(({ rule }) => rule)).not.toContain('discarded-frames');
  });

  it.each([
    ['at rest', 'rest', []],
    ['running', 'cpu', ['compositor ready-in-time']],
    ['asleep outside its loop', 'sleep', ['compositor ready-in-time']],
    ['stopped', 'stopped', ['compositor ready-in-time']],
  ])('in the background is judged by the evidence: a compositor %s', (_, compositor, expected) => {
    expect(reasons(keptWaiting(unfocused(), 500, { compositor }).animate())).toEqual(expected);
  });

  it("in the background is the compositor's fault if a round-trip got no answer either", () => {
    const window = unfocused();
    const callback = window.request('frame');
    window.show().client.roundtrip(500).answer(callback);
    expect(window.animate().stutters).toEqual(['compositor']);
  });

  it('with the focus gets no verdict at first, and has frozen if that lasts', () => {
    const brief = keptWaiting(focused(), 500).animate();
    expect([reasons(brief), warnings(brief)]).toEqual([['unknown maybe-hidden'], []]);
    expect(warnings(keptWaiting(focused(), 5000))).toMatchObject([
      {
        rule: 'hang',
        message: expect.stringMatching(/has the focus, but the compositor owes a frame callback/),
      },
    ]);
  });

  it.each([
    [200, ['compositor']],
    [300, []],
  ])(
    'for %d ms, from a compositor at rest that never gave it the focus, has the stutters %j',
    (waitMs, stutters) => {
      expect(keptWaiting(scene().toplevel().animate(), waitMs).animate().stutters).toEqual(stutters);
    },
  );

  it('gets no verdict where nothing tells of the focus', () => {
    const window = scene().toplevel().animate().animate({ frames: 4, waitMs: 996 }).animate();
    expect([reasons(window), warnings(window)]).toEqual([['unknown maybe-hidden'], []]);
  });

  it('is not held against the compositor while wlhax withholds answers', () => {
    const window = focused();
    window.scene.model.simulate({ timeMs: window.scene.timeMs, what: 'hold-buffers' });
    expect(reasons(window.frame({ waitMs: 60 }).animate())).toEqual(['unknown simulated']);
  });
});

describe('a hint that a window is hidden', () => {
  it('does not cover the subsurface that hides its own parent', () => {
    const window = focused();
    const content = window.child();
    window.client.request(content.subsurface, 'set_desync');
    const id = output(window, 60);
    window.client.event(content.id, 'enter', { output: id });
    window.client.event(window.id, 'leave', { output: id });
    window.request('frame');
    window.commit();
    content.animate({ frames: 250 }).frame({ drawMs: 40 }).animate();
    expect([content.stutters, content.timer.pauses.count, window.scene.findings]).toEqual([
      ['client'],
      0,
      [],
    ]);
  });

  it('is void while frames are answered at the pace of the output', () => {
    const window = states(focused(), ACTIVATED, SUSPENDED).animate().frame({ drawMs: 40 }).animate();
    expect([window.stutters, window.timer.pauses.count]).toEqual([['client'], 0]);
  });
});

describe('no refresh is missed', () => {
  it('when the slower of two outputs takes over', () => {
    const window = focused();
    output(window, 144);
    window.animate({ waitMs: 5, drawMs: 1.944 });
    output(window, 60);
    expect(
      window.animate({ frames: 5, waitMs: 14.7, drawMs: 1.944 }).animate({ waitMs: 5, drawMs: 1.944 })
        .stutters,
    ).toEqual([]);
  });

  it('when a callback moves within its refresh, though it is if its stamp moves too', () => {
    const play = (stampLagMs) => {
      const window = focused();
      for (let frame = 0; frame < 20; frame++) {
        const callback = window.request('frame');
        window.show().scene.wait(frame === 0 ? 25 : 12);
        window.client.event(callback, 'done', {
          callback_data: 1_000_000 + window.scene.timeMs - stampLagMs,
        });
        window.scene.wait(4);
      }
      return window.stutters;
    };
    expect([play(13), play(0)]).toEqual([[], ['compositor']]);
  });

  it('when a commit with no buffer discards the feedback', () => {
    const window = focused();
    for (let frame = 0; frame < 40; frame++) {
      const answer = window.feedback();
      window.frame();
      if (frame % 10 === 9) window.commit();
      answer(frame % 10 === 9 ? undefined : window.scene.timeMs);
    }
    expect([window.stutters, window.timer.presentation.discarded]).toEqual([[], 0]);
  });

  it.each([
    [2, []],
    [1, ['client']],
  ])('when frames are shown off the grid, soon after their commits, with version %d', (version, stutters) => {
    const window = scene().toplevel();
    window.client.bind('wp_presentation', version);
    for (let frame = 0; frame < 40; frame++) {
      const answer = window.feedback();
      window.show().scene.wait(1.5);
      answer(window.scene.timeMs, 4);
      window.scene.wait(frame === 30 ? 21 : 14.5);
    }
    expect(window.stutters).toEqual(stutters);
  });
});

it.each([
  [1, 'rest', []],
  [1, 'cpu', ['client']],
  [3, 'rest', ['client']],
])(
  'with %d callbacks that the app lets pass, while at %s, has the stutters %j and no pause',
  (count, app, stutters) => {
    const window = focused();
    const { scene: play, client } = window;
    play.probe({
      type: 'threads',
      timeMs: play.timeMs,
      sinceMs: 0,
      client: 1,
      cpu: { frames: 30, appMs: 30 },
    });
    for (let passed = 0; passed < count; passed++) {
      const callback = window.request('frame');
      watched(window.commit(), 20, { app });
      client.answer(callback);
    }
    expect([window.animate().stutters, window.timer.pauses.count]).toEqual([stutters, 0]);
  },
);

it('blames the compositor for a callback that the client gave up on, as mpv does', () => {
  const window = focused();
  const callback = window.request('frame');
  const answer = window.feedback();
  window.show().scene.wait(12);
  answer(window.scene.timeMs);
  for (let frame = 0; frame < 2; frame++) window.show().scene.wait(16);
  window.client.answer(callback);
  expect(reasons(window.animate())).toEqual(['compositor ready-in-time']);
});

it('counts, but does not warn of, the frames that a compositor drops as the focus moves', () => {
  const window = focused();
  for (let turn = 0; turn < 3; turn++)
    states(states(window).frame({ waitMs: 40 }).animate(), ACTIVATED).animate();
  expect([window.stutters.length, warnings(window)]).toEqual([3, []]);
});

describe('a hang', () => {
  const hang = (window, durationMs) => watched(window, durationMs, { app: 'cpu' });

  it('ends when the app comes to rest', () => {
    const window = focused();
    hang(window, 3000);
    expect(window.timer.hangMs).toBeGreaterThan(2000);
    watched(window, 2000);
    expect(window.timer.hang).toBeUndefined();
    expect(window.frame().records.at(-1).notLateReason).toBe('at-rest');
    expect(warnings(window)).toMatchObject([
      { rule: 'hang', message: expect.stringMatching(/at least [23]\.\d+ s/) },
    ]);
  });

  it('is counted after a longer one', () => {
    const window = focused();
    for (const durationMs of [4000, 2100]) hang(window.animate(), durationMs);
    expect(warnings(window).find(({ rule }) => rule === 'hang')).toMatchObject({ count: 2 });
  });
});
