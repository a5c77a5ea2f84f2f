import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { APPS, type AppName } from '../accuracy/apps';
import { Desktop, DESKTOPS, desktop } from '../harness/desktops';
import { runProxy } from '../harness/proxy';
import { readJson, until } from '../harness/resources';

const busiest = ({ clients }) =>
  clients.flatMap(({ surfaces }) => surfaces).sort((a, b) => b.frames - a.frames)[0];
const errorsIn = ({ findings }) => findings.filter(({ severity }) => severity === 'error');

/** Runs the app until its log shows that many commits. */
async function animate(on: Desktop, app: AppName, commits: number, ...flags: string[]) {
  const log = join(on.dir, `${app}.log`);
  const proxy = on.proxy([
    '--feedback',
    '--log',
    log,
    '--filter',
    '.commit',
    ...flags,
    '--',
    ...APPS[app](on.dir),
  ]);
  const count = () => (existsSync(log) ? readFileSync(log, 'utf8').split('\n').length : 0);
  await until(() => count() > commits, 60_000);
  return { ...proxy, report: await proxy.stop() };
}

/** SDL3's test program never maps on this KWin, with or without a proxy. */
const CASES = DESKTOPS.flatMap((name) =>
  (['gtk3', 'qt', 'sdl3', 'firefox'] as const)
    .filter((app) => !(name === 'kwin' && app === 'sdl3'))
    .filter((app) => app !== 'firefox' || name === 'mutter')
    .map((app) => [app, name] as const),
);

it.each(CASES)(
  'learns when the frames of %s are shown on %s',
  async (app, name) => {
    // As Firefox starts, its empty commits void the feedback of many frames on Mutter, so it runs well beyond that.
    const { report } = await animate(await desktop(name), app, app === 'firefox' ? 2000 : 100);
    const { frames, presentation } = busiest(report);
    expect(errorsIn(report)).toEqual([]);
    expect((presentation.presented + presentation.discarded) / frames).toBeGreaterThan(0.95);
    expect(presentation.presented / frames).toBeGreaterThan(0.5);
  },
  90_000,
);

it("shows the app none of it, counts none of it as the app's, and replays the same", async () => {
  const on = await desktop('sway');
  const proxy = on.proxy(['--feedback', '--', 'env', 'WAYLAND_DEBUG=1', 'timeout', '1', 'weston-simple-shm']);
  const report = await proxy.report();
  expect(busiest(report).presentation.presented).toBeGreaterThan(5);
  expect(proxy.run.stderr).toContain('.commit(');
  expect(proxy.run.stderr).not.toMatch(/\.(presented|clock_id|discarded)\(|delete_id\(\d{3}/);
  const logged = proxy.run.stderr.split('\n').filter((line) => line.includes(' -> ')).length;
  expect(report.clients[0].requests).toBeLessThanOrEqual(logged);
  const again = join(on.dir, 'again.json');
  await runProxy(['--replay', proxy.capture, '--report', again]);
  expect(readJson(again).clients).toEqual(report.clients);
});

it('goes on hiding what is outstanding after a hand-over', async () => {
  const on = await desktop('weston');
  const proxy = on.proxy(['--feedback', '--keep-apps', '--listen', 'proxy']);
  await until(() => existsSync(join(on.dir, 'proxy')));
  const app = on.start(['weston-simple-shm'], { WAYLAND_DISPLAY: 'proxy', WAYLAND_DEBUG: '1' });
  const commits = () => app.stderr.split('.commit(').length;
  await until(() => commits() > 20);
  expect(busiest(await proxy.stop()).presentation.presented).toBeGreaterThan(5);
  const before = commits();
  await until(() => commits() > before + 20);
  expect(app.stderr).not.toMatch(/presented|discarded|error|delete_id\(\d{3}/);
});

describe('an app whose ids climb past 100,000', () => {
  async function climb(on: Desktop, ...flags: string[]) {
    await on.run(['cc', '-o', 'climber', join(__dirname, 'edits/climber.c'), '-lwayland-client']);
    const log = join(on.dir, 'log');
    const proxy = on.proxy([
      '--feedback',
      '--log',
      log,
      '--filter',
      'wp_presentation.feedback',
      ...flags,
      '--',
      './climber',
    ]);
    const { clients } = await proxy.report();
    expect(clients[0]).toMatchObject({ complete: true, ending: { side: 'client' } });
    expect(proxy.run.status).toBe(0);
    expect(parseInt(proxy.run.stdout)).toBeGreaterThan(100_000);
    expect(readFileSync(log, 'utf8').split('.feedback(').length).toBeGreaterThan(1000);
  }

  it.each(DESKTOPS)('lives on %s', async (name) => climb(await desktop(name)), 60_000);

  it('lives on a wayland-rs server', async () => {
    const on = new Desktop('weston');
    cpSync(join(__dirname, 'edits'), on.dir, { recursive: true });
    const debian = [
      'source.crates-io.replace-with="debian"',
      'source.debian.directory="/usr/share/cargo/registry"',
    ];
    await on.run(['cargo', 'build', '--offline', '--quiet', ...debian.flatMap((line) => ['--config', line])]);
    on.start(['target/debug/server', 'server']);
    await until(() => existsSync(join(on.dir, 'server')));
    await climb(on, '--upstream', 'server');
  }, 180_000);
});
