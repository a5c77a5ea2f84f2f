import { Session } from '@wlhax/core';
import { scene } from '@wlhax/model/testing';
import { buildReport } from '../build-report';
import { budgetLine } from '../text/words';
import { parseBudget } from './budget';
import { BudgetSink } from './budget-sink';

async function verdict(play, text, before = undefined) {
  const earlier = before && new Session(before.source());
  await earlier?.run();
  const sink = new BudgetSink([parseBudget(text)], earlier && { file: 'before', run: buildReport(earlier) });
  const session = new Session(play.source(), { sinks: [sink] });
  await session.run();
  const [result] = buildReport(session, { budgets: sink }).budgets;
  return { held: result.held, text: budgetLine(result) };
}

/** Each frame is shown 10 ms after its commit, plus the refreshes given; `undefined` discards it. */
function presenting(...delays) {
  const window = scene().toplevel();
  for (const refreshes of [...Array(20).fill(0), ...delays]) {
    const answer = window.feedback();
    window.frame({ callback: false, waitMs: 0, drawMs: 0 }).scene.wait(10 + 16 * (refreshes ?? 0));
    answer(refreshes === undefined ? undefined : window.scene.timeMs);
    window.scene.wait(6);
  }
  return window.scene;
}

function twoApps() {
  const play = scene();
  play.client().roundtrip(0.5).toplevel({ appId: 'smooth' }).animate();
  play.toplevel({ appId: 'rough' }).animate().frame({ drawMs: 60 }).frame();
  return play;
}

it.each([
  ['frame.p99<=72ms', true, /72.0 ms from 31 samples in rough/],
  ['frame.p99<0.072s', false, /72.0 ms from 31 samples in rough wl_surface#\d+$/],
  ['frame.p50 == 16ms', true, /16.0 ms/],
  ['fps>=60', false, /56.2 in rough/],
  ['stutters==0', false, /: 1$/],
  ['stutters=0', false, /: 1$/],
  ['pause.max<=100ms', true, /: no pause in/],
  ['client.max<=50ms', false, /60.0 ms in rough/],
  ['refreshes.missed==0', false, /nothing was measured/],
  ['gpu.p99<=1ms', false, /nothing was measured/],
  ['stutters.compositor==0', true, /: 0$/],
  ['roundtrip.p99<=400us', false, /500 µs from 1 sample in smooth/],
  ['startup<1ms', true, /500 µs/],
  ['buffers<=2', true, /: 2 in/],
  ['findings.error==0', true, /: 0$/],
])('%s: %s', async (text, held, words) => {
  expect(await verdict(twoApps(), text)).toEqual({ held, text: expect.stringMatching(words) });
});

it.each(['frame.p99<=1s', 'stutters==0', 'findings.error==0', 'buffers<9'])(
  '%s fails with nothing measured',
  async (text) => {
    expect(await verdict(scene(), text)).toEqual({
      held: false,
      text: `budget ${text} BROKEN: nothing was measured`,
    });
  },
);

it.each([
  ['shown.max<=40ms', /48.0 ms/],
  ['refreshes.missed<=1', /: 2$/],
  ['frames.discarded==0', /: 1$/],
])('%s is broken by what feedback says', async (text, words) => {
  expect(await verdict(presenting(0), text)).toMatchObject({ held: true });
  expect(
    await verdict(text.includes('discarded') ? presenting(undefined, 0) : presenting(2, 0), text),
  ).toEqual({
    held: false,
    text: expect.stringMatching(words),
  });
});

it('sees a pause in pause.max, and not in frame.max', async () => {
  const play = scene().toplevel().animate().frame({ drawMs: 2988 }).animate().scene;
  expect([await verdict(play, 'pause.max<=1s'), await verdict(play, 'frame.max<=20ms')]).toEqual([
    { held: false, text: expect.stringMatching(/3.00 s in app/) },
    { held: true, text: expect.stringMatching(/16.0 ms/) },
  ]);
});

it('fails when the input was cut short after every client had ended', async () => {
  const play = twoApps();
  const source = () => ({ ...play.source(), truncated: true });
  expect(await verdict({ source }, 'frame.p99<=1s')).toEqual({
    held: false,
    text: 'budget frame.p99<=1s BROKEN: the input was cut short',
  });
});

it('fails when the compositor went away', async () => {
  const play = twoApps();
  const ending = { side: 'compositor', reason: 'gone', compositorGone: true };
  play.records.push({ type: 'close', timeMs: play.timeMs, client: 1, ...ending });
  expect(await verdict(play, 'frame.p99<=1s')).toEqual({
    held: false,
    text: 'budget frame.p99<=1s BROKEN: the compositor went away',
  });
});

describe('a multiple', () => {
  const run = (appId, drawMs) =>
    scene().client().roundtrip(drawMs).toplevel({ appId }).animate({ drawMs }).scene;

  it.each([
    ['frame.p99<=1.25x', 'demo', true, /20.0 ms against 16.0 ms \(1.25x\) in demo wl_surface/],
    ['frame.p99<=1.2x', 'demo', false, /\(1.25x\)/],
    ['frame.p99<=1.2x+1ms', 'demo', true, /\(1.25x\)/],
    ['frame.p99 <= 1x + 3999us', 'demo', false, /\(1.25x\)/],
    ['fps>=0.9x-7', 'demo', true, /50.0 against 62.5/],
    ['fps>=0.9x', 'demo', false, /50.0 against 62.5/],
    ['stutters<=1x', 'demo', true, /: 0 against 0 in/],
    ['roundtrip.max<=1.5x', 'demo', false, /8.0 ms against 4.0 ms \(2.00x\) in demo$/],
    ['findings<=1x', 'demo', true, /: 0 against 0$/],
    ['gpu.p50<=2x', 'demo', false, /this run has no gpu.p50/],
    [
      'fps>=0.1x',
      'other',
      false,
      /in both runs \(baseline: demo xdg_toplevel; this run: other xdg_toplevel\)/,
    ],
    ['startup<=9x', 'other', false, /no app is in both runs/],
  ])('%s against %s: %s', async (text, appId, held, words) => {
    expect(await verdict(run(appId, 8), text, run('demo', 4))).toEqual({
      held,
      text: expect.stringMatching(words),
    });
  });
});

it('fails when the figures have a gap', async () => {
  const play = twoApps();
  play.records.push({ type: 'skipped', timeMs: play.timeMs, client: 1, bytes: 1, reason: 'lost' });
  expect(await verdict(play, 'frame.p99<=1s')).toEqual({
    held: false,
    text: expect.stringMatching(/smooth have a gap \(lost\)/),
  });
});

it.each([
  ['frame.p99', /is not a budget/],
  ['frames<3', /no figure frames/],
  ['frame.p99<=20', /needs a unit/],
  ['stutters<=1x+', /is not a budget/],
  ['stutters<=1x4', /is not a budget/],
  ['stutters<=', /is not a budget/],
  ['frame.p99<=1x+2', /needs a unit/],
  ['fps>3ms', /takes no unit/],
])('refuses %s', (text, words) => {
  expect(() => parseBudget(text)).toThrow(words);
});

it('marks input to screen as a lower bound in a window that animates anyway', async () => {
  const window = scene().toplevel().animate();
  window.client.event(window.client.keyboard(window), 'key', { key: 30, state: 1 });
  expect(await verdict(window.animate().scene, 'input.max<=50ms')).toEqual({
    held: true,
    text: expect.stringMatching(/ms in app wl_surface#\d+ \(a lower bound\)$/),
  });
});

it('has a budget for one kind of input, and breaks the maximum for input that is never answered', async () => {
  const window = scene().toplevel().frame();
  const keyboard = window.client.keyboard(window);
  for (let count = 0; count < 16; count++) {
    window.client.event(keyboard, 'key', { state: 1 });
    (count < 8 ? window.frame() : window).scene.wait(300);
  }
  const held = async (text) => (await verdict(window.scene, text)).held;
  expect(
    await Promise.all(['input.key.p50<=50ms', 'input.key.p50<=1ms', 'input.scroll.p50<=1s'].map(held)),
  ).toEqual([true, false, false]);
  expect((await verdict(window.scene, 'input.max<=300ms')).text).toMatch(/BROKEN.*never answered 8 inputs/);
});

it('counts a silence that lasts to the end as a pause', async () => {
  const play = scene().toplevel().animate().scene.wait(3000);
  expect((await verdict(play, 'pause.max<=1s')).text).toMatch(/BROKEN: 2.\d+ s/);
});

it('says when the runs are too short for a broken multiple to be sure', async () => {
  const run = (late) =>
    Array(late)
      .fill(0)
      .reduce((window) => window.animate().frame({ drawMs: 60 }), scene().toplevel())
      .animate({ frames: 200 }).scene;
  expect((await verdict(run(5), 'stutters<=2x', run(1))).text).toMatch(/too short to rule out chance/);
});
