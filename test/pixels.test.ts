import { closeSync, existsSync, openSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { WaylandConnection } from '@wlhax/proxy';
import { weston } from './harness/compositors';
import { DEMO, expectAlive, runProxy, startProxy, startRig } from './harness/proxy';
import { openCopies, readJson, start, tempDir, until } from './harness/resources';

const HEADLESS = ['--compositor', 'sway'];
const modeOf = (file) => statSync(file).mode & 0o777;

async function run(flags, demo, cwd = tempDir()) {
  const { status, stderr } = await runProxy(
    [...HEADLESS, '--report', 'r.json', ...flags, '--', ...DEMO, ...demo],
    { cwd },
  );
  return { cwd, status, stderr, report: readJson(join(cwd, 'r.json')) };
}

it.each([
  ['trails', 'outside-damage'],
  ['overwrite', 'buffer-overwritten'],
  ['flicker', 'flicker'],
  ['blank', 'blank-window'],
  ['identical', 'identical-frames'],
])("finds the demo's %s, with a picture", async (glitch, rule) => {
  const { report } = await run(['--pixels'], ['--glitch', glitch, '--frames', '80']);
  const { picture } = report.findings.find((finding) => finding.rule === rule);
  const { png } = report.pictures.find(({ id }) => id === picture);
  expect(PNG.sync.read(Buffer.from(png, 'base64'))).toMatchObject({ width: 320, height: 200 });
});

it('keeps pictures private, says that it has them, and replays them to the same report', async () => {
  const flags = ['--pixels', '--record', 'r.wlhax', '--report', 'r.html', '--screenshot', 'r.png'];
  const { cwd, report, stderr } = await run(flags, ['--glitch', 'trails', '--frames', '30']);
  expect(['r.json', 'r.html', 'r.wlhax', 'r.png'].map((name) => modeOf(join(cwd, name)))).toEqual(
    Array(4).fill(0o600),
  );
  expect([Object.keys(report)[2], stderr]).toEqual([
    'holdsPictures',
    expect.stringContaining('hold pictures'),
  ]);
  expect(readFileSync(join(cwd, 'r.wlhax'), 'latin1').slice(0, 200)).toContain('"pictures":true');
  await runProxy(['--replay', 'r.wlhax', '--report', 'again.json'], { cwd });
  expect(readJson(join(cwd, 'again.json'))).toEqual(report);
});

it("saves the last picture of an app that has exited, and overwrites only wlhax's own", async () => {
  const cwd = tempDir();
  writeFileSync(join(cwd, 'r.png'), 'a holiday');
  for (const frames of ['1', '10']) await run(['--screenshot', 'r.png'], ['--frames', frames], cwd);
  const { data } = PNG.sync.read(readFileSync(join(cwd, 'r.png')));
  const colourAt = (x) => data.toString('hex', 4 * x, 4 * x + 4);
  expect([39, 40, 63, 64].map(colourAt)).toEqual(['1f242aff', 'eda23fff', 'eda23fff', '1f242aff']);
  expect([readFileSync(join(cwd, 'r.1.png'), 'utf8'), existsSync(join(cwd, 'r.2.png'))]).toEqual([
    'a holiday',
    false,
  ]);
});

it('fails if there was no window to save', async () => {
  const { status, stderr } = await runProxy([...HEADLESS, '--screenshot', 'r.png', '--', 'true'], {
    cwd: tempDir(),
  });
  expect([status, stderr]).toEqual([1, expect.stringContaining('cannot write r.png: the app has no window')]);
});

it.each([
  [[], false],
  [['--feedback', '--record', '/dev/null'], false],
  [['--pixels'], true],
])('with %j, reads buffers: %s', async (flags, reads) => {
  const { socket, env } = await weston();
  const proxy = await startProxy(socket, flags);
  await start([...DEMO, '--frames', '40'], { env: { ...env, WAYLAND_DISPLAY: proxy.socket } }).exited;
  // The kernel's count of the bytes that the process has read from files. Loading its own code takes a few megabytes.
  const readBytes = () => Number(/rchar: (\d+)/.exec(readFileSync(`/proc/${proxy.run.pid}/io`, 'utf8'))[1]);
  const before = readBytes();
  await start([...DEMO, '--frames', '40'], { env: { ...env, WAYLAND_DISPLAY: proxy.socket } }).exited;
  expect(readBytes() - before > 4 * 320 * 200 * 4).toBe(reads);
  expect(readFileSync(`/proc/${proxy.run.pid}/maps`, 'utf8')).not.toContain('wlhax-demo');
});

it('still exits after it has closed hundreds of pools', async () => {
  const { socket, run } = await startProxy((await weston()).socket, ['--pixels']);
  const app = new WaylandConnection(socket);
  const registry = app.request(1, 'get_registry');
  const global = app.roundtrip().find(({ args }) => args.interface === 'wl_shm');
  const shm = app.request(registry, 'bind', global.args);
  const file = join(tempDir(), 'pool');
  const fd = openSync(file, 'w+');
  const kept = () => openCopies(run.pid, [statSync(file).ino]);
  for (let round = 0; round < 4; round++) {
    const pools = Array.from({ length: 100 }, () => app.request(shm, 'create_pool', { fd, size: 1 }));
    await until(() => kept() >= 100);
    for (const pool of pools) app.request(pool, 'destroy');
    await until(() => kept() === 0);
  }
  closeSync(fd);
  run.child.kill();
  await until(() => run.status !== undefined);
  app.close();
});

it('survives pools that are empty or no file, keeps none of them, and goes on serving other clients', async () => {
  const rig = await startRig(['--pixels']);
  const other = await rig.connect();
  const app = new WaylandConnection(rig.socket);
  await rig.compositor.listener.accept();
  const registry = app.request(1, 'get_registry');
  const [compositor, shm] = ['wl_compositor', 'wl_shm'].map((name) =>
    app.request(registry, 'bind', { name: 1, interface: name, version: 1 }),
  );
  const surface = app.request(compositor, 'create_surface');
  const file = join(tempDir(), 'pool');
  for (const fd of [openSync(file, 'w+'), openSync('/dev/zero', 'r'), openSync(tempDir(), 'r')]) {
    const pool = app.request(shm, 'create_pool', { fd, size: 2 ** 31 - 1 });
    const buffer = app.request(pool, 'create_buffer', {
      offset: 0,
      width: 100,
      height: 100,
      stride: 400,
      format: 1,
    });
    app.request(surface, 'attach', { buffer, x: 0, y: 0 });
    app.request(surface, 'commit');
    closeSync(fd);
  }
  await until(() => /beyond the end[^]*not a regular file/.test(rig.run.stderr));
  app.close();
  await until(() => openCopies(rig.run.pid, [statSync(file).ino]) === 0);
  await expectAlive(other);
  expect((await rig.stop()).outcome.reasons).toContain('--pixels could read no frame');
});
