/** `--script` and `launch`, with real toolkits on compositors that wlhax starts. */
import { execSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { APPS } from '../accuracy/apps';
import { Desktop, userDir } from '../harness/desktops';
import { dist, ROOT, until } from '../harness/resources';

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
    expect(steps[0].inputToScreenMs.byKind.key.count).toBeGreaterThan(0);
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
