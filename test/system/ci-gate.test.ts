/** The CI recipe of docs/reports.md, on a GTK4 editor with real input. `PAIRS` sets the number of unchanged pairs. */
import { join } from 'node:path';
import { desktop } from '../harness/desktops';
import { untilFrames, untilProfiling } from '../harness/recorded';
import { sleep, until } from '../harness/resources';
import { input, KEY } from '../harness/window-control';

const F10 = 68;
const PAIRS = Number(process.env.PAIRS ?? 2);

async function editorOn(name) {
  const on = await desktop(name);
  const libraries = ['gtk-4.so.1', 'gobject-2.0.so.0', 'glib-2.0.so.0'].map((one) => `-l:lib${one}`);
  await on.run(['cc', '-O2', '-o', 'editor', join(__dirname, 'planted-editor.c'), ...libraries]);
  const user = await input(on);
  /** The sleeps are the user's pace. */
  async function use(args, flags = []) {
    const proxy = on.proxy([...flags, '--', './editor', ...args], { GSK_RENDERER: 'cairo' });
    await until(() => proxy.run.stderr.includes('focused'));
    await untilFrames(proxy.capture, 2);
    if (flags.includes('--profile')) await untilProfiling(proxy.capture);
    await user.moveTo(320, 240);
    await sleep(500);
    for (let count = 0; count < 20; count++) await user.press(KEY.a).then(() => sleep(130));
    for (let count = 0; count < 8; count++) await user.scroll(-1).then(() => sleep(300));
    await user.press(F10).then(() => sleep(1200));
    const report = await proxy.stop();
    return { ...report, status: proxy.run.status, capture: proxy.capture, stderr: proxy.run.stderr };
  }
  const against = ({ capture }, args) => use(args, ['--baseline', capture, '--fail-on', 'failed']);
  return { use, against };
}

it('fails for each planted fault, and says which it is', async () => {
  const { use, against } = await editorOn('mutter');
  const baseline = await use(['none']);
  const results = {};
  for (const fault of ['deadlock', 'freeze', 'slow-keys', 'slow-scroll', 'slow-menu']) {
    const run = await against(baseline, [fault]);
    // The outcome names only the first few figures.
    const worse = run.baseline.windows.flatMap(({ figures }) =>
      figures.filter(({ verdict }) => verdict === 'worse'),
    );
    results[fault] = `${run.status} ${run.outcome.reasons.join('; ')}; ${worse.map(({ label }) => label)}`;
  }
  expect(results).toEqual({
    deadlock: expect.stringMatching(/^3 1 error: frozen/),
    freeze: expect.stringMatching(/^3 .*worse in .*input to screen max/),
    'slow-keys': expect.stringMatching(/^3 .*worse in .*key to screen p50/),
    'slow-scroll': expect.stringMatching(/^3 .*worse in .*scroll to screen p50/),
    'slow-menu': expect.stringMatching(/^3 .*worse in .*input to screen max/),
  });
}, 180_000);

it('fails when one of two windows stops', async () => {
  const { use, against } = await editorOn('sway');
  const { status, baseline } = await against(await use(['none', 'two']), ['window-stops', 'two']);
  expect([status, baseline.summary]).toEqual([3, expect.stringMatching(/"progress" stopped drawing at/)]);
}, 90_000);

it.each([
  ['deadlock', /blocked.*lock_document/],
  ['endless-loop', /running.*count_words/],
])('names the window, the cause and the function of: %s', async (fault, cause) => {
  const { findings, budgets } = await (
    await editorOn('sway')
  ).use([fault], ['--profile', '--budget', 'input.max<=300ms']);
  expect(findings[0]).toMatchObject({
    rule: 'frozen',
    title: 'editor',
    message: expect.stringMatching(cause),
  });
  expect(budgets).toMatchObject([{ held: false, detail: expect.stringContaining('never answered') }]);
});

it(
  'passes unchanged pairs',
  async () => {
    const { use, against } = await editorOn('mutter');
    const failures = [];
    for (let pair = 0, baseline = await use(['none']); pair < PAIRS; pair++) {
      baseline = await against(baseline, ['none']);
      if (baseline.outcome.status === 'failed' || baseline.status === 3) failures.push(baseline.stderr);
    }
    expect(failures).toEqual([]);
  },
  30_000 * (PAIRS + 1),
);
