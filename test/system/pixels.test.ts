/** Screenshots and the findings of `--pixels`, with real apps. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { APPS } from '../accuracy/apps';
import { openPage, startChromium } from '../harness/browser';
import { Desktop, userDir } from '../harness/desktops';
import { DEMO, runProxy } from '../harness/proxy';
import { tempDir } from '../harness/resources';
import { pointAt } from '../harness/viewer';

const here = (name) => join(__dirname, 'scripts', name);
const form = (toolkit) => ['python3', here('form.py'), toolkit];
const MPV = ['mpv', '--no-config', '--no-terminal', '--vo=wlshm'];
const openMenu = "await app.getByRole('menuitem', { name: 'File' }).click();";
const firefox = () => [...APPS.firefox(userDir()).slice(0, -1), `file://${here('page.html')}`];

async function drive(body, flags, command) {
  const user = new Desktop('sway');
  writeFileSync(join(user.dir, 'script.mjs'), `export default async (app) => {${body}};`);
  const proxy = user.proxy(['--script', 'script.mjs', ...flags, '--', ...command], { GSK_RENDERER: 'cairo' });
  const report = await proxy.report();
  expect((report.steps ?? []).flatMap(({ error }) => error ?? [])).toEqual([]);
  return { report, dir: user.dir };
}

/** The window fills the screen. grim runs before and after, since a caret may blink in between. */
const SHOOT = `const { execSync } = await import('node:child_process');
  const { readFileSync } = await import('node:fs');
  const sh = (line) => execSync(\`export SWAYSOCK=$(echo wlhax-*/sway/*.sock) WAYLAND_DISPLAY=$(echo $PWD/wlhax-*/sway/wayland-?); \${line}\`);
  const shoot = async () => {
    const [{ width, height }] = await app.windows();
    await app.mouse.move(width - 12, height - 12);
    for (let settled = false; !settled; settled = readFileSync('before.png').equals(readFileSync('grim.png'))) {
      sh('grim before.png'); await app.screenshot({ path: 'wlhax.png' }); sh('grim grim.png');
    }
    sh('swaymsg -t get_tree > tree.json');
  };`;

it.each([
  ['GTK 3 with a menu', () => form('gtk3'), openMenu],
  ['GTK 4 with a menu', () => form('gtk4'), openMenu],
  ['Qt with a menu', () => form('qt'), openMenu],
  [
    'foot',
    () => ['foot', '-o', 'csd.preferred=client', 'sh', '-c', 'ls -l --color /; cat'],
    "await app.keyboard.type('a');",
  ],
  ['mpv', () => [...MPV, '--pause', 'av://lavfi:testsrc'], ''],
  [
    'Firefox with a menu',
    firefox,
    "await app.getByText('New', { exact: true }).click({ button: 'right', timeout: 40000 }); await app.getByRole('menuitem').first().waitFor();",
  ],
])(
  'takes the picture that grim takes of %s',
  async (_, command, body) => {
    const { dir } = await drive(`${SHOOT} ${body} await shoot();`, ['--compositor', 'sway'], command());
    const [ours, theirs] = ['wlhax.png', 'grim.png'].map((name) =>
      PNG.sync.read(readFileSync(join(dir, name))),
    );
    const nodes = (node) => [node, ...[...node.nodes, ...node.floating_nodes].flatMap(nodes)];
    const { rect, window_rect: inner } = nodes(JSON.parse(readFileSync(join(dir, 'tree.json'), 'utf8'))).find(
      ({ pid }) => pid,
    );
    expect([ours.width, ours.height]).toEqual([inner.width, inner.height]);
    const [left, top] = [rect.x + inner.x, rect.y + inner.y];
    let wrong = 0;
    for (let at = 0; at < ours.data.length; at += 4) {
      const there =
        ((Math.floor(at / 4 / ours.width) + top) * theirs.width + ((at / 4) % ours.width) + left) * 4;
      // sway draws the cursor into grim's picture. It is in this corner.
      if (ours.width - ((at / 4) % ours.width) <= 28 && ours.height - at / 4 / ours.width <= 28) continue;
      // The desktop behind the window is black.
      const off = (channel) =>
        Math.abs((ours.data[at + channel] * ours.data[at + 3]) / 255 - theirs.data[there + channel]);
      if (Math.max(off(0), off(1), off(2)) > 2) wrong++;
    }
    expect(wrong).toBe(0);
  },
  120_000,
);

const USE = `await app.mouse.move(40, 60, { steps: 3 }); await app.mouse.wheel(0, 300);
  for (const key of ['Tab', 'a', 'b', 'Tab', 'ArrowLeft']) await app.keyboard.press(key);
  await app.simulate('size=500x400'); await app.simulate('off'); await app.waitForIdle();`;
const CUTS =
  'av://lavfi:testsrc=d=0.3:s=320x240[a];smptebars=d=0.3[b];color=black:d=0.3[c];testsrc2[d];[a][b][c][d]concat=4';

it.each([
  ['gtk3-widget-factory', 'mutter', () => ['gtk3-widget-factory']],
  ['gnome-text-editor', 'kwin', () => ['gnome-text-editor']],
  ['Qt', 'mutter', () => form('qt')],
  ['foot', 'sway', () => APPS.foot()],
  ['a film with cuts', 'mutter', () => [...MPV, '--no-input-default-bindings', CUTS]],
  ['Firefox', 'sway', () => APPS.firefox(userDir())],
])(
  'raises no warning about the pixels of %s on %s at 150%%',
  async (_, compositor, command) => {
    const { report } = await drive(
      USE,
      ['--pixels', '--compositor', compositor, '--screen', '1600x1000', '--simulate', 'scale=1.5'],
      command(),
    );
    expect(report.pixels.read).toBeGreaterThan(3);
    expect(report.findings.filter(({ picture, severity }) => picture && severity !== 'info')).toEqual([]);
  },
  120_000,
);

it("shows a filmstrip, a finding's picture, and each step beside the baseline's", async () => {
  const cwd = tempDir();
  const script = (text, more = '') =>
    writeFileSync(
      join(cwd, 's.mjs'),
      `export default async (app) => { await app.step('type', () => app.keyboard.type('${text}')); ${more} };`,
    );
  const demo = (glitch) => [
    '--script',
    's.mjs',
    '--pixels',
    '--',
    ...DEMO,
    '--enter-ms',
    '0',
    '--glitch',
    glitch,
  ];
  script('a');
  await runProxy(['--report', 'base.json', ...demo('identical')], { cwd });
  script('abc', "await app.step('fail', () => { throw new Error('no'); });");
  await runProxy(['--baseline', 'base.json', '--report', 'run.html', ...demo('identical')], { cwd });
  const { page, problems } = await openPage(await startChromium(), `file://${cwd}/run.html`);
  expect(await page.textContent('nav + .note')).toContain('holds pictures');
  // Two more blocks of 12×16.
  await page.getByText('difference: 384 pixels').waitFor();
  expect(await page.locator('.steps figcaption').allTextContents()).toEqual([
    'in the baseline',
    'at its end',
    'difference: 384 pixels',
    'when it failed',
  ]);
  expect(await page.locator('.finding', { hasText: 'identical-frames' }).locator('img').count()).toBe(1);
  await page.getByRole('link', { name: 'type' }).click();
  expect(
    await pointAt(
      page,
      'steps',
      (await page.evaluate(() => Number(/at=([\d.]+)/.exec(location.hash)[1]))) - 5,
    ),
  ).toContain('step “type”');
  await page.locator('.filmstrip .u-over').click({ position: { x: 10, y: 30 } });
  expect(
    await page.locator('.detail img').evaluate((image) => image.decode().then(() => image.naturalWidth)),
  ).toBe(320);
  expect(problems).toEqual([]);
});
