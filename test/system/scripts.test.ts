/** `--script` and `launch`, with real toolkits on compositors that wlhax starts. */
import { execSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { APPS } from '../accuracy/apps';
import { Desktop, userDir } from '../harness/desktops';
import { offline } from '../harness/netns';
import { adopt, isRunning } from '../harness/processes';
import { DEMO, PROXY } from '../harness/proxy';
import { dist, ROOT, start, tempDir, until } from '../harness/resources';

const here = (name) => join(__dirname, 'scripts', name);
const form = (toolkit) => ['python3', here('form.py'), toolkit];

/** @param script A file, or the body of the script's function. */
async function drive(script, options, command, env = {}) {
  const user = new Desktop('sway');
  const file = script.endsWith('.mjs') ? script : join(user.dir, 'script.mjs');
  if (file !== script) writeFileSync(file, `export default async (app) => {\n${script}\n};`);
  const proxy = user.proxy(['--script', file, ...options, '--', ...command], {
    GSK_RENDERER: 'cairo',
    ...env,
  });
  const report = await proxy.report();
  const errors = (report.steps ?? []).flatMap(({ error }) => error ?? []);
  return {
    ...report,
    errors,
    user,
    status: proxy.run.status,
    capture: proxy.capture,
    stderr: proxy.run.stderr,
  };
}

it.each(
  ['gtk3', 'gtk4', 'qt'].flatMap((toolkit, row) =>
    ['sway', 'mutter', 'kwin'].map((compositor, column) => [toolkit, compositor, row === column ? 1.5 : 1]),
  ),
)(
  'fills in a form, and uses a menu and a dialog: %s on %s at scale %d',
  async (toolkit, compositor, scale) => {
    const options = ['--compositor', compositor, '--simulate', `scale=${scale}`];
    const { status, errors, steps } = await drive(here('form.mjs'), options, form(toolkit));
    expect({ status, errors }).toEqual({ status: 0, errors: [] });
    expect(steps.map(({ name }) => name)).toEqual(['fill', 'save', 'menu', 'dialog']);
    expect(steps[0].inputToScreenMs.byKind.key.count).toBeGreaterThanOrEqual(5);
  },
);

it.each(['sway', 'mutter', 'kwin'])(
  'types any text into foot on %s, and records none of it',
  async (compositor) => {
    const file = join(userDir(), 'typed');
    const text = 'Secret~ "Zoë" 日本語 🙂 a+b';
    const script = `await app.step('type', () => app.keyboard.type(${JSON.stringify(`${text}\n`)}));
    await app.keyboard.press('Control+d');`;
    const { errors, capture } = await drive(
      script,
      ['--compositor', compositor],
      ['foot', 'sh', '-c', `cat > ${file}`],
    );
    expect([errors, readFileSync(file, 'utf8')]).toEqual([[], `${text}\n`]);
    expect(readFileSync(capture, 'latin1')).not.toContain('Secret');
  },
);

it('types into an X11 app, and selects by dragging', async () => {
  const script = `const name = app.getByRole('textbox'); await name.waitFor();
    await app.mouse.click(100, 55); await app.keyboard.type('Zoë');
    await app.mouse.move(150, 55); await app.mouse.down(); await app.mouse.move(1, 55, { steps: 4 }); await app.mouse.up();
    const typed = await name.textContent(); await app.keyboard.type('x');
    if (typed + (await name.textContent()) !== 'Zoëx') throw new Error(typed + await name.textContent());`;
  const { errors } = await drive(script, ['--compositor', 'sway', '--x11'], form('gtk3'), {
    GDK_BACKEND: 'x11',
  });
  expect(errors).toEqual([]);
});

it('opens a dialog from the main menu of gnome-text-editor', async () => {
  const script = `await app.getByRole('button', { name: 'Main Menu' }).click();
    await app.getByRole('menuitem', { name: 'About' }).click();
    await app.getByText('Credits').first().waitFor();`;
  expect(
    (await drive(script, ['--compositor', 'mutter', '--screen', '1280x960'], ['gnome-text-editor'])).errors,
  ).toEqual([]);
});

it('uses a page in Firefox', async () => {
  const script = `await app.getByRole('textbox', { name: 'Name', exact: true }).fill('Zoë', { timeout: 40000 });
    await app.getByRole('button', { name: 'Save', exact: true }).click();
    await app.getByText('Saved Zoë').waitFor();`;
  const command = [...APPS.firefox(userDir()).slice(0, -1), `file://${here('page.html')}`];
  expect((await drive(script, ['--compositor', 'mutter'], command)).errors).toEqual([]);
}, 120_000);

it('uses a page in Chromium, with the wheel and a context menu', async () => {
  const script = join(tempDir(), 'script.mjs');
  writeFileSync(
    script,
    `export default async (app) => {
      await app.getByRole('textbox', { name: 'Name', exact: true }).fill('Zoë', { timeout: 40000 });
      await app.getByRole('button', { name: 'Save', exact: true }).click();
      await app.getByText('Saved Zoë').hover();
      await app.mouse.wheel(0, 100);
      await app.getByText('Scrolled').click({ button: 'right' });
      await app.getByRole('menuitem', { name: 'Reload' }).click();
      await app.getByText('New', { exact: true }).waitFor();
    };`,
  );
  const flags =
    '--no-sandbox --no-first-run --disable-gpu --ozone-platform=wayland --force-renderer-accessibility';
  const chromium = [
    'chromium',
    ...flags.split(' '),
    `--user-data-dir=${tempDir()}`,
    `file://${here('page.html')}`,
  ];
  const run = start(offline([...PROXY, '--script', script, '--compositor', 'sway', '--', ...chromium]), {
    env: { HOME: tempDir() },
  });
  const { status, stderr } = await run.exited;
  expect({ status, failed: /step .* FAILED[^]*/.exec(stderr)?.[0] }).toEqual({
    status: 0,
    failed: undefined,
  });
}, 120_000);

// GTK 4 does not publish this menu.
it.each(['gtk3', 'qt'])('uses the context menu of a text field in %s', async (toolkit) => {
  const script = `const name = app.getByRole('textbox'); await name.fill('old'); await name.click({ button: 'right' });
    await app.getByRole('menuitem', { name: 'Select All' }).click(); await app.keyboard.type('new');
    if ((await name.textContent()) !== 'new') throw new Error(await name.textContent());`;
  expect((await drive(script, ['--compositor', 'mutter'], form(toolkit))).errors).toEqual([]);
});

it('sends keys, clicks and the wheel to an SDL app', async () => {
  const script = `await app.keyboard.press('F3'); await app.mouse.click(30, 40); await app.mouse.wheel(0, 100);`;
  const { errors, stderr } = await drive(
    script,
    ['--compositor', 'sway'],
    [...APPS.sdl3(), '--info', 'event'],
  );
  expect(errors).toEqual([]);
  expect(stderr).toMatch(/key pressed.*F3[^]*button 1 pressed at 30,40[^]*wheel scrolled/);
});

it.each([
  [
    "getByRole('button', { name: 'Safe' }).click({ timeout: 300 })",
    /matches nothing.*\nat script.mjs:2: await app.getBy.*\n.*\n {2}button "Save"/,
  ],
  ["getByRole('button').click()", /matches 4 widgets/],
  ["getByText('Crash').click()", /crashed with SIGABRT/],
  ["getByText('Freeze').click()", /the app is frozen/],
  ["keyboard.press('Entr')", /nearest is "Enter"/],
])('fails at %s, and says why', async (action, words) => {
  const { status, outcome, errors } = await drive(`await app.${action};`, [], form('gtk3'));
  expect([status, outcome.status, errors]).toEqual([3, 'failed', [expect.stringMatching(words)]]);
});

it("fails the documented CI job when typing gets slow, and replays the run's steps", async () => {
  const run = (options, slowMs) =>
    drive(join(ROOT, 'examples/typing.mjs'), options, form('gtk4'), { SLOW_KEY_MS: `${slowMs}` });
  const budget = ['--budget', 'step[type].input.p50<=60ms'];
  const good = await run(budget, 0);
  const slow = await run([...budget, '--baseline', good.capture], 80);
  expect([good.status, slow.status, slow.budgets[0].held]).toEqual([0, 3, false]);
  expect(slow.baseline.summary).toContain('the step "type" answered input in');
  expect((await slow.user.proxy(['--replay', slow.capture]).report()).steps).toEqual(slow.steps);
});

it('launches several single-instance apps at once under node:test, and leaves nothing running', async () => {
  const user = new Desktop('sway');
  const test = `const { launch } = require(${JSON.stringify(dist('index.js'))});
    const assert = require('node:assert');
    require('node:test')('two at once', () => Promise.all(['sway', 'mutter'].map(async (compositor) => {
      const app = await launch(${JSON.stringify(form('gtk3'))}, { compositor });
      await app.step('fill', () => app.getByRole('textbox').fill(compositor));
      assert.equal(await app.getByRole('textbox').textContent(), compositor);
      assert.equal((await app.close()).steps[0].name, 'fill');
    })));`;
  writeFileSync(join(user.dir, 'two.test.cjs'), test);
  expect(await user.run(['node', '--test', 'two.test.cjs'])).toContain('# pass 1');
  const left = `grep -las 'TMPDIR=${user.dir}' /proc/[0-9]*/environ || true`;
  await until(() => execSync(left, { encoding: 'utf8' }) === '');
});

it('launches an app under jest', async () => {
  const app = await createRequire(__filename)(dist('index.js')).launch([...DEMO, '--enter-ms', '150']);
  await app.step('enter', () => app.keyboard.press('Enter'));
  expect((await app.close()).steps).toMatchObject([{ name: 'enter', inputToScreenMs: { count: 1 } }]);
});

it('ends a frozen app when the test runner that launched it gets Ctrl-C', async () => {
  const program = `require(${JSON.stringify(dist('index.js'))})
    .launch(['sh', '-c', 'echo $$ > pid; exec "$@"', 'sh', ...${JSON.stringify(DEMO)}]).then(() => console.log('up'));`;
  const cwd = tempDir();
  const run = start([process.execPath, '-e', program], { cwd });
  await until(() => run.stdout.includes('up'));
  const pid = adopt(readFileSync(join(cwd, 'pid'), 'utf8').trim());
  process.kill(Number(pid), 'SIGSTOP');
  process.kill(-run.pid, 'SIGINT');
  await until(() => !isRunning(pid));
});
