import { Distribution } from '@wlhax/model';
import fc from 'fast-check';
import { spread, spreadWithRanges } from '../data/spread';
import { compare } from './comparison';

function surfaceOf(intervals, more = {}, summarize = spreadWithRanges) {
  const distribution = new Distribution();
  for (const intervalMs of intervals) distribution.add(intervalMs);
  return {
    id: 1,
    role: 'xdg_toplevel',
    frames: intervals.length + 1,
    fps: 1000 / distribution.mean,
    intervalMs: summarize(distribution),
    stutters: { client: intervals.filter((intervalMs) => intervalMs > 30).length, compositor: 0 },
    pauses: { count: 0, totalMs: 0, maxMs: 0 },
    ...more,
  };
}

const runOf = (...surfaces) => ({
  source: 'proxy',
  findings: [],
  clients: surfaces.map(({ app = 'demo', ...surface }, id) => ({ id, app, surfaces: [surface] })),
});

const against = (before, after) => compare({ file: 'before', run: runOf(...before) }, runOf(...after));

const verdicts = (before, after) =>
  Object.fromEntries(
    against([before], [after]).windows[0].figures.map(({ figure, verdict }) => [figure, verdict]),
  );

/** Frames at 60 Hz with jitter, of which a share misses a refresh. Each seed is another run of the same app. */
function frames(seed, count, { lateShare = 0, slower = 1 } = {}) {
  const chances = fc.sample(fc.noBias(fc.nat(9999)), { seed, numRuns: count });
  return chances.map(
    (chance) => slower * (15.7 + (chance % 100) / 50 + (chance < lateShare * 10_000 ? 16.7 : 0)),
  );
}

const SEEDS = Array.from({ length: 20 }, (_, index) => index + 1);
const steady = (count = 100) => Array(count).fill(16);

// With 1% late, the p99 itself jumps between one refresh and two from run to run.
it.each([
  [30, 0.05],
  [300, 0],
  [300, 0.01],
  [3000, 0.01],
])('finds no change between runs of one app (%d frames, %d late)', (count, lateShare) => {
  const run = (seed) => [surfaceOf(frames(seed, count, { lateShare }))];
  expect(new Set(SEEDS.map((seed) => against(run(seed), run(seed + 100)).verdict))).toEqual(
    new Set(['noise']),
  );
});

it.each([
  ['this release', spreadWithRanges],
  ['the first release', spread],
])('finds 10%% slower frames against a report of %s', (_, summarize) => {
  for (const seed of SEEDS) {
    const before = surfaceOf(frames(seed, 200, { lateShare: 0.01 }), {}, summarize);
    const after = surfaceOf(frames(seed + 100, 200, { lateShare: 0.01, slower: 1.1 }));
    expect(verdicts(before, after)).toMatchObject({ 'frame.p50': 'worse' });
    expect(verdicts(after, before)).toMatchObject({ 'frame.p50': 'better' });
  }
});

it('finds late frames that leave the median alone', () => {
  expect(verdicts(surfaceOf(frames(1, 3000)), surfaceOf(frames(2, 3000, { lateShare: 0.03 })))).toMatchObject(
    {
      'frame.p50': 'noise',
      'frame.p99': 'worse',
      'frame.max': 'unjudged',
      stutters: 'worse',
    },
  );
});

it('does not put down to the app the late frames of a busy machine', () => {
  const rough = (causes) => [surfaceOf(frames(2, 3000, { lateShare: 0.03 }), { causes })];
  const smooth = [surfaceOf(frames(1, 3000))];
  expect(against(smooth, rough({ starved: 20, cpu: 70 }))).toMatchObject({ verdict: 'worse', notes: [] });
  expect(against(smooth, rough({ starved: 70, cpu: 20 }))).toMatchObject({
    verdict: 'noise',
    summary: expect.stringMatching(/^inconclusive: the machine was too busy to tell whether .*stutters/),
    notes: ['This run was on a busy machine: 70 stutters came from waiting for a CPU.'],
  });
  expect(against(rough({ starved: 70 }), smooth).verdict).toBe('noise');
});

it('believes a slower median on a busy machine only if it is much slower', () => {
  const busy = (slower) =>
    surfaceOf(frames(2, 300, { slower }), { stutters: { client: 4, compositor: 0 }, causes: { starved: 4 } });
  const median = (slower) => verdicts(surfaceOf(frames(1, 300)), busy(slower))['frame.p50'];
  expect([1.2, 2.5].map(median)).toEqual(['unjudged', 'worse']);
});

it('does not judge the tail against a run too short to have one', () => {
  const long = surfaceOf(frames(1, 3000, { lateShare: 0.03 }));
  expect(verdicts(surfaceOf(frames(2, 30)), long)).toMatchObject({
    'frame.p99': 'unjudged',
    stutters: 'unjudged',
  });
});

it('takes more fps as better, and compares counts for each frame', () => {
  const late = (client) => ({ stutters: { client, compositor: 0 } });
  const [before, after] = [surfaceOf(steady(999), late(50)), surfaceOf(Array(3999).fill(8), late(200))];
  expect(against([before], [after]).windows[0].figures).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ figure: 'fps', change: 1, verdict: 'better' }),
      expect.objectContaining({ figure: 'stutters', change: 0, verdict: 'noise' }),
    ]),
  );
});

it('needs more than a stutter or two, however short the run', () => {
  const stuttering = (count, client) => surfaceOf(steady(count), { stutters: { client, compositor: 0 } });
  expect(verdicts(stuttering(3000, 0), stuttering(30, 1))).toMatchObject({ stutters: 'noise' });
  expect(verdicts(stuttering(300, 0), stuttering(300, 8))).toMatchObject({ stutters: 'unjudged' });
  expect(verdicts(stuttering(300, 0), stuttering(300, 9))).toMatchObject({ stutters: 'worse' });
});

it('takes the refreshes that one stutter missed as one event', () => {
  const missing = (missedRefreshes, client) =>
    surfaceOf(steady(), {
      presentation: { discarded: 0, missedRefreshes },
      stutters: { client, compositor: 0 },
    });
  expect(verdicts(missing(0, 0), missing(30, 1))).toMatchObject({ 'refreshes.missed': 'noise' });
  expect(verdicts(missing(0, 0), missing(30, 30))).toMatchObject({ 'refreshes.missed': 'worse' });
});

it('matches by app and role, then by title, and names the windows that are left', () => {
  const window = (count, more) => surfaceOf(steady(count), more);
  const { windows, onlyBefore, onlyAfter } = against(
    [
      window(99, { title: 'a' }),
      window(49, { title: 'b' }),
      window(19, { app: 'gone' }),
      window(29, { title: 'c' }),
    ],
    [
      window(89, { title: 'b' }),
      window(59, { title: 'a' }),
      window(9, { title: 'd' }),
      window(9, { role: 'xdg_popup' }),
    ],
  );
  expect(windows.map(({ title, frames }) => [title, frames.before])).toEqual([
    ['b', 50],
    ['a', 100],
    ['d', 30],
  ]);
  expect([onlyBefore, onlyAfter]).toEqual([
    [{ app: 'gone', role: 'xdg_toplevel' }],
    [{ app: 'demo', role: 'xdg_popup' }],
  ]);
});

it('says what weakens a comparison', () => {
  const run = {
    ...runOf(surfaceOf(steady(), { pauses: undefined })),
    source: 'debug-log',
    truncated: true,
  } as const;
  expect(compare({ file: 'before', run }, runOf(surfaceOf(steady()))).notes).toEqual([
    'The baseline was cut short.',
    expect.stringMatching(/WAYLAND_DEBUG log/),
    expect.stringMatching(/earlier release/),
  ]);
});

it('says how long a run would tell, where a p99 grew too much to be called noise', () => {
  const run = (count, late) => [
    surfaceOf(steady(count).map((ms, index) => (late && index % 50 === 0 ? 75 : ms))),
  ];
  const p99 = (count) =>
    against(run(count, false), run(count, true)).windows[0].figures.find(
      ({ figure }) => figure === 'frame.p99',
    );
  const short = p99(150);
  expect(short).toMatchObject({
    verdict: 'unjudged',
    because: expect.stringMatching(/^inconclusive: record at least \d+ s of animation$/),
  });
  expect(against(run(150, false), run(150, true)).summary).toMatch(
    /^inconclusive: the runs are too short to tell whether .*p99/,
  );
  expect(p99(Math.ceil(short.neededMs / 16)).verdict).toBe('worse');
});

it('calls no run better that may be worse in another figure', () => {
  const faster = (client) => [surfaceOf(Array(300).fill(12), { stutters: { client, compositor: 0 } })];
  const verdictOf = (stutters) => against([surfaceOf(steady(300))], faster(stutters)).verdict;
  expect([0, 7].map(verdictOf)).toEqual(['better', 'noise']);
});

it('compares no figure that a few frames had', () => {
  const shown = (...times) => surfaceOf(steady(1000), { shownIntervalMs: surfaceOf(times).intervalMs });
  expect(Object.keys(verdicts(shown(16), shown(900, 950)))).not.toContain('shown.p50');
  expect(against([shown(16)], [shown(900, 950)]).verdict).toBe('noise');
});

describe('a change that stops the app', () => {
  const rough = surfaceOf(frames(1, 1200, { lateShare: 0.1, slower: 1.2 }));
  const over20s = (surface, more = {}) => ({ ...runOf(surface), durationMs: 20_000, ...more });
  const after = (run) => compare({ file: 'before', run: over20s(rough) }, run);

  it.each([100, 2])('is worse if it hangs after %d smooth frames', (count) => {
    expect(after(over20s(surfaceOf(steady(count), { hangMs: 18_000 })))).toMatchObject({
      verdict: 'worse',
      summary: 'worse: demo hung: a frame had not come after 18.0 s',
    });
  });

  it('is worse if it crashes', () => {
    const findings = [{ severity: 'error', rule: 'crash', app: 'demo' }];
    expect(after(over20s(surfaceOf(steady()), { findings })).summary).toBe('worse: demo has the error crash');
  });

  it('is not better where nothing tells a hang from a rest', () => {
    const { verdict, summary } = after(over20s(surfaceOf(steady())));
    expect([verdict, summary]).toEqual([
      undefined,
      expect.stringMatching(/inconclusive: demo drew for only 1.60 s of 20.0 s/),
    ]);
    expect(after(over20s(surfaceOf(steady(1240)))).verdict).toBe('better');
  });
});

it('compares input to screen in a window that does not animate', () => {
  const editor = (count, slowerMs) => {
    const { intervalMs } = surfaceOf(frames(count, count).map((ms) => ms + slowerMs));
    return surfaceOf([], { frames: count, inputToScreenMs: { ...intervalMs, lowerBounds: 0 } });
  };
  expect(verdicts(editor(20, 0), editor(21, 120))).toEqual({ 'input.p50': 'worse', 'input.p99': 'unjudged' });
  expect(verdicts(editor(20, 0), editor(21, 0))).toEqual({ 'input.p50': 'noise', 'input.p99': 'noise' });
  expect(against([editor(2, 0)], [editor(3, 120)]).windows[0].figures[0].because).toMatch(
    /^inconclusive: send at least \d+ inputs/,
  );
});

it('says how the desktops differ', () => {
  const on = (globals, bound, output, scale) => ({
    ...runOf(surfaceOf(steady(), { scale })),
    desktop: { globals, bound, outputs: [{ width: 1920, height: 1080, ...output }] },
  });
  const plasma = on(
    { wl_seat: 9, decoration: 1, blur: 1 },
    ['wl_seat', 'decoration'],
    { refreshHz: 59.997 },
    1,
  );
  const gnome = on({ wl_seat: 8, gtk_shell1: 5 }, ['wl_seat'], { refreshHz: 144, scale: 2 }, 1.5);
  expect(compare({ file: 'before', run: plasma }, gnome).differences).toEqual([
    'Outputs: 1920×1080 at 60 Hz in the baseline, 1920×1080 at 144 Hz with scale 2 now.',
    'The scale of demo: 1 in the baseline, 1.5 now.',
    'Only the baseline was offered decoration, which the app uses.',
    'The version differs for wl_seat (9 → 8), which the app uses.',
    'Only the baseline was offered blur, which the app did not bind.',
    'Only this run was offered gtk_shell1, which the app did not bind.',
  ]);
  expect(compare({ file: 'before', run: plasma }, plasma).differences).toEqual([]);
  expect(compare({ file: 'before', run: runOf() }, gnome).differences).toBeUndefined();
});

describe('one long stall', () => {
  const inputsOf = (byKind) => {
    const summarize = (times) =>
      spreadWithRanges(times.reduce((all, ms) => (all.add(ms), all), new Distribution()));
    const kinds = Object.entries(byKind).map(([kind, times]) => [kind, summarize(times)]);
    const inputToScreenMs = { ...summarize(Object.values(byKind).flat()), lowerBounds: 0 };
    return surfaceOf([], { inputToScreenMs: { ...inputToScreenMs, byKind: Object.fromEntries(kinds) } });
  };
  const times = (count, ms) => Array.from({ length: count }, (_, index) => ms + (index % 5));
  const summary = (before, after) => against([before], [after]).summary;

  it.each([
    ['a late frame', surfaceOf([...steady(300), 1200]), /^worse in .*interval max/],
    [
      'a pause',
      surfaceOf(steady(300), { pauses: { count: 1, totalMs: 1200, maxMs: 1200 } }),
      /longest pause/,
    ],
    [
      'a silence to the end',
      surfaceOf(steady(100), { lastFrameMs: 1600, finalPauseMs: 3400 }),
      /stopped drawing at 1.60 s/,
    ],
  ])('is worse as %s', (_, after, words) => {
    expect(summary(surfaceOf(steady(300), { lastFrameMs: 5000 }), after)).toMatch(words);
  });

  it('is not judged if the app was waiting for a CPU', () => {
    const after = surfaceOf([...steady(300), 1200], { lateFrames: [{ intervalMs: 1200, cause: 'starved' }] });
    expect(verdicts(surfaceOf(steady(300)), after)['frame.max']).toBe('unjudged');
  });

  it('is worse as one slow key, and so is one kind of input that became slow', () => {
    const before = inputsOf({ key: [90, ...times(20, 15)], scroll: [70, ...times(7, 15)] });
    expect(summary(before, inputsOf({ key: [2000, ...times(20, 15)] }))).toBe('worse in input to screen max');
    expect(summary(before, inputsOf({ key: times(21, 15), scroll: times(8, 75) }))).toBe(
      'worse in scroll to screen p50',
    );
    expect(summary(before, inputsOf({ key: times(21, 28), scroll: times(8, 28) }))).not.toMatch(/^worse/);
  });

  it('never asks for a run of more than a few minutes', () => {
    const { figures } = against([surfaceOf(steady(6000))], [surfaceOf([...steady(5997), 40, 40, 40])])
      .windows[0];
    expect(figures.find(({ figure }) => figure === 'stutters').because).toMatch(
      /a few minutes would not settle it/,
    );
  });
});
