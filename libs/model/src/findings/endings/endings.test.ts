import { Model } from '../../model';
import { scene } from '../../testing/scene';
import { repeat } from '../testing/play';

/** Plays a script, and then lets the record end with the connection still open. */
function end(script, { side = 'unknown', log = false } = {}) {
  const played = scene();
  if (log) played.model = new Model(() => undefined, true);
  const client = played.client();
  script(client, played);
  played.model.disconnect(client.state, { side, reason: 'the end' }, played.timeMs);
  return {
    ...client.state.ending,
    findings: played.findings.map(({ rule, severity }) => `${severity} ${rule}`),
    all: played.findings,
  };
}

const midFrame = (client) => {
  const window = client.toplevel().animate();
  window.request('frame');
  window.show().scene.wait(8);
  return window;
};

function uncommitted(client) {
  const xdg = client.ask('xdg_wm_base', 'get_xdg_surface', { surface: client.surface().id });
  client.request(xdg, 'get_toplevel');
}

describe('an ending', () => {
  it.each([
    [
      'a configure',
      (c) => c.toplevel({ configured: false }),
      'waiting',
      /waiting for a configure of xdg_toplevel#\d+ \(/,
      'stuck-at-end',
    ],
    [
      'a round-trip',
      (c) => (c.roundtrip(1), c.request(1, 'sync')),
      'waiting',
      /waiting for the round-trip/,
      'stuck-at-end',
    ],
    [
      'a ping',
      (c) => c.event(c.bind('xdg_wm_base'), 'ping'),
      'not-reading',
      /stopped reading: it had not answered the ping/,
      'stuck-at-end',
    ],
    [
      'an ack',
      (c) => c.toplevel({ configured: false }).configure(),
      'unfinished',
      /had not acked/,
      'stuck-at-end',
    ],
    ['the first commit', uncommitted, 'unfinished', /had not made the commit/, 'never-shown'],
    ['a buffer', (c) => c.toplevel(), 'unfinished', /had not committed a buffer/, 'never-shown'],
  ])('tells of %s, with a finding only after a long time', (_, script, outcome, words, rule) => {
    expect(end((c, s) => (script(c), s.wait(3000)))).toMatchObject({
      outcome,
      summary: expect.stringMatching(words),
      findings: [`warning ${rule}`],
    });
    expect(end((c, s) => (script(c), s.wait(2900))).findings).toEqual([]);
  });

  it('finds no fault with an app in the middle of a frame', () => {
    const waitingFor = [{ kind: 'frame-callback', durationMs: 8 }];
    expect(end(midFrame)).toMatchObject({ outcome: 'waiting', waitingFor, findings: [] });
    expect(end(midFrame, { side: 'client' })).toMatchObject({ outcome: 'clean', waitingFor, findings: [] });
  });

  it('tells of feedback once its commit is made', () => {
    const script = (commits) => (c, s) => {
      const window = c.toplevel().show();
      window.feedback();
      if (commits) window.show();
      s.wait(5000);
    };
    expect(end(script(true))).toMatchObject({
      outcome: 'waiting',
      waitingFor: [{ kind: 'feedback' }],
      findings: [],
    });
    expect(end(script(false))).toMatchObject({ outcome: 'idle', waitingFor: [] });
  });

  it('is clean once the windows are taken down', () => {
    expect(end((c) => c.destroy(c.toplevel().animate().toplevel)).outcome).toBe('clean');
    expect(end((c) => c.toplevel().animate()).outcome).toBe('idle');
  });

  it('does not speak of the windows of a client that had none', () => {
    const cursor = (c) =>
      c.request(c.ask('wl_seat', 'get_pointer'), 'set_cursor', { surface: c.surface().show().id });
    expect(end(cursor)).toMatchObject({ outcome: 'idle', summary: 'The client was waiting for nothing.' });
    expect(end((c) => c.bind('xdg_wm_base')).summary).toMatch(/never made a window/);
  });

  it('finds no fault with a hidden or half-made window beside one that is shown', () => {
    expect(end((c, s) => (c.toplevel().show().show(null), s.wait(9000)))).toMatchObject({
      outcome: 'idle',
      findings: [],
    });
    expect(end((c, s) => (c.toplevel().show(), uncommitted(c), s.wait(9000))).findings).toEqual([]);
  });

  it.each([
    ['a cut', (c, s) => c.state.cut(s.timeMs)],
    ['a gap', (c, s) => s.model.gap(c.state)],
  ])('is unknown after %s', (_, lose) => {
    const script = (c, s) => (c.toplevel({ configured: false }), s.wait(5000), lose(c, s));
    expect(end(script)).toMatchObject({ outcome: 'unknown', waitingFor: [], findings: [] });
  });
});

describe('empty commits', () => {
  const loop = (window, times, everyMs, also: (index: number) => unknown = () => undefined) =>
    repeat(times, (index) => {
      const callback = window.request('frame');
      also(index);
      window.commit().scene.wait(everyMs);
      window.client.answer(callback);
    });

  it.each([
    ['that outrun any screen', (w) => loop(w.show(), 600, 2), 'warning', /500 a second/],
    ['that go on and on', (w) => loop(w.show(), 700, 16), 'info', /63 a second/],
    ['of a client that never draws', (w) => loop(w, 14, 16), 'info', /with no new buffer/],
  ])('are a loop: those %s', (_, script, severity, words) => {
    expect(end((c) => script(c.toplevel())).all).toMatchObject([
      { rule: 'empty-commit-loop', severity, count: 1, message: expect.stringMatching(words) },
    ]);
  });

  it.each([
    ['for a few seconds', (w) => loop(w.show(), 300, 16)],
    ['before the first frame', (w) => (loop(w, 60, 16), w.show())],
    ['between frames', (w) => repeat(700, () => loop(w.frame(), 1, 1))],
    ['once a second', (w) => loop(w.show(), 60, 1000)],
    [
      'that move something',
      (w) => {
        const { subsurface } = w.show().child();
        loop(w, 600, 2, (x) => w.client.request(subsurface, 'set_position', { x }));
      },
    ],
  ])('are no loop: those %s', (_, script) => {
    expect(end((c) => script(c.toplevel())).findings).toEqual([]);
  });
});

describe('client-not-reading', () => {
  /** After a frame and a silence, handles 40 motions that are stamped as `stamp` says, from the frame's stamp on. */
  const burst = (silentMs, everyMs, stamp) => (client, played) => {
    const window = client.toplevel();
    const callback = window.request('frame');
    window.show().client.event(callback, 'done', { callback_data: 70_000 });
    const pointer = client.request(client.bind('wl_seat', 4), 'get_pointer');
    played.wait(silentMs);
    repeat(
      40,
      (index) => (client.event(pointer, 'motion', { time: 70_000 + stamp(index) }), played.wait(everyMs)),
    );
  };

  it.each([
    ['early in the silence', (index) => index * 2, /waited 3.00 s/],
    ['all through it', (index) => 1000 + index * 50, /waited 2.00 s/],
    ['by another clock', (index) => 9e6 + index * 50, /waited 1.95 s/],
  ])('is seen in a log from input that was stamped %s', (_, stamp, words) => {
    expect(end(burst(3000, 0.01, stamp), { log: true })).toMatchObject({
      outcome: 'not-reading',
      all: [{ rule: 'client-not-reading', count: 1, message: expect.stringMatching(words) }],
    });
  });

  it.each([
    ['input after a rest', burst(3000, 0.01, (index) => 2960 + index)],
    ['a short delay', burst(900, 0.01, (index) => index * 2)],
    ['a machine that slept', burst(3000, 8, (index) => index * 8)],
    ['a virtual device with no clock', burst(3000, 0.01, () => 0)],
  ])('is not seen in %s', (_, script) => {
    expect(end(script, { log: true }).findings).toEqual([]);
  });

  it('is seen live from the queue behind a full socket', () => {
    const backlog = (bytes) => (client, played) => played.model.setBacklog(client.state, bytes, 0);
    expect(end(backlog(8192))).toMatchObject({
      outcome: 'not-reading',
      all: [{ rule: 'client-not-reading', message: expect.stringMatching(/8.0 KiB more/) }],
    });
    expect(end(backlog(4096)).findings).toEqual([]);
  });
});
