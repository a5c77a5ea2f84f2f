import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openPage, startChromium } from '../harness/browser';
import { Desktop } from '../harness/desktops';
import { dist } from '../harness/resources';

const DEMO = ['node', dist('wlhax-demo.js')];
const SEGV = 139;
/** A bug, the scenario that shows it, its result, and the end and the exit status of the command that repeats it. */
const PLANTED = [
  ['hide', 'hide=wp_viewporter', 'crashed', /--simulate hide=wp_viewporter/, SEGV],
  ['version', 'version=wl_compositor:4', 'error', /--simulate version/, 1],
  ['desktop', 'desktop=gnome', 'crashed', /--simulate desktop/, SEGV],
  ['scale', 'scale=1.5', 'crashed', /--simulate scale=1.5@[\d.]+s /, SEGV],
  ['size', 'size=100x100', 'crashed', /--simulate size/, SEGV],
  ['fullscreen', 'fullscreen', 'crashed', /--simulate fullscreen@[\d.]+s /, SEGV],
  ['maximized', 'maximized', 'crashed', /--simulate maximized/, SEGV],
  ['restore', 'fullscreen', 'crashed', /--simulate fullscreen@[\d.]+s\.\.[\d.]+s /, SEGV],
  ['second-output', 'second-output=2', 'crashed', /--simulate second-output/, SEGV],
  ['unplug', 'unplug', 'crashed', /--simulate unplug/, SEGV],
  ['hidden', 'hidden', 'hung', /--check --only hidden/, 3],
  ['no-input', 'no-input', 'crashed', /--simulate no-input/, SEGV],
  ['hold-buffers', 'hold-buffers', 'crashed', /--simulate hold-buffers/, SEGV],
  ['close', 'close', 'crashed', /--simulate close/, SEGV],
  ['scroll', 'scale=2', 'crashed', /--check --only scale=2/, 3],
];

async function check(args, compositor = 'sway') {
  const user = new Desktop('sway');
  const proxy = user.proxy(['--check', '--compositor', compositor, ...args], { GSK_RENDERER: 'cairo' });
  const { checks, outcome } = await proxy.report();
  const notable = checks.flatMap(({ scenario, result }) => (result === 'ok' ? [] : [[scenario, result]]));
  return { user, checks, outcome, notable, status: proxy.run.status, stdout: proxy.run.stdout };
}

it('passes a sound client in every scenario that a user can meet, with input', async () => {
  const { notable, checks, status } = await check([...DEMO, '--adaptive']);
  expect([status, notable.filter(([, result]) => result !== 'skipped')]).toEqual([0, []]);
  expect(checks.filter(({ message }) => message.includes('took input')).length).toBeGreaterThan(20);
}, 120_000);

it.each(PLANTED)(
  'finds the bug "%s" in %s alone, and gives a command that repeats it',
  async (bug, scenario, result, words, status) => {
    const { notable, checks, user } = await check([
      '--only',
      `${scenario},size=401x301`,
      ...DEMO,
      '--bug',
      bug,
    ]);
    expect([notable, checks[1].command]).toEqual([[[scenario, result]], expect.stringMatching(words)]);
    const line = checks[1].command.replace('wlhax-proxy', `node ${dist('wlhax-proxy.js')}`);
    expect((await user.start(['sh', '-c', line]).exited).status).toBe(status);
  },
);

it('only warns about an app that waits for its frame callback while it is hidden, and waits for a late scenario', async () => {
  expect((await check(['--only', 'hidden', ...DEMO, '--bug', 'blocks'])).notable).toEqual([
    ['hidden', 'warning'],
  ]);
  const { notable } = await check(['--only', 'hidden@0.5s,unplug@3s', ...DEMO, '--bug', 'unplug']);
  expect(notable).toEqual([['unplug@3s', 'crashed']]);
});

it('runs a script in each scenario, and shows each window on a contact sheet', async () => {
  const [script, app] = ['form.mjs', 'form.py'].map((name) => join(__dirname, 'scripts', name));
  const flags = [
    '--script',
    script,
    '--pixels',
    '--only',
    'scale=1.5,hidden,close',
    '--report',
    'check.html',
  ];
  const { notable, user, checks } = await check([
    ...flags,
    'env',
    'CRASH_WHEN_SCALED=1',
    'python3',
    app,
    'gtk3',
  ]);
  expect(notable).toEqual([['scale=1.5', 'crashed']]);
  const { page, problems } = await openPage(await startChromium(), `file://${user.dir}/check.html`, {
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  expect(await page.locator('.contact-sheet figcaption').allTextContents()).toEqual([
    'plain: ok',
    'scale=1.5: crashed',
    'hidden: ok',
    'close: ok',
  ]);
  await page.locator('.checks tr.error').first().click();
  await page.getByRole('button', { name: 'Copy' }).click();
  expect(await page.evaluate('navigator.clipboard.readText()')).toBe(checks[1].command);
  expect([checks[1].command, problems]).toEqual([expect.stringContaining(`--pixels --script ${script}`), []]);
}, 120_000);

it('does not blame an app for a lock that another copy of it held', async () => {
  const user = new Desktop('sway');
  writeFileSync(join(user.dir, 'lock'), '');
  const command = ['flock', '--nonblock', join(user.dir, 'lock'), ...DEMO, '--adaptive'];
  expect(await check(['--jobs', '2', '--only', 'scale', ...command])).toMatchObject({
    status: 0,
    notable: [],
  });
});
