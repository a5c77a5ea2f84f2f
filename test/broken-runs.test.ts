import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Listener } from './harness/peer';
import { childrenOf, isRunning } from './harness/processes';
import { expectAlive, PROXY, runProxy, startRig } from './harness/proxy';
import { readJson, sleep, start, tempDir, until } from './harness/resources';

const GONE = { rule: 'compositor-gone', severity: 'error' };
const errorsOf = ({ findings }) => findings.filter(({ severity }) => severity === 'error');

it('fails a run whose compositor closes its clients and then its socket, and so says its capture', async () => {
  const [capture, report] = ['run.wlhax', 'report.json'].map((name) => join(tempDir(), name));
  const rig = await startRig(['--record', capture]);
  const pair = await rig.connect();
  await expectAlive(pair);
  pair.server.close();
  await sleep(10);
  rig.compositor.listener.close();
  const live = await rig.stop();
  expect([rig.run.status, errorsOf(live)]).toMatchObject([
    1,
    [{ ...GONE, client: 1, evidence: [{ text: expect.stringContaining('sync') }] }],
  ]);
  await runProxy(['--replay', capture, '--report', report]);
  expect(readJson(report).findings).toEqual(live.findings);
});

it('reports the loss also when its only client could not be decoded', async () => {
  const rig = await startRig();
  const { client, server } = await rig.connect();
  await client.send(Buffer.alloc(8));
  await server.receive(8);
  rig.compositor.listener.close();
  server.close();
  await client.receiveEnd();
  expect([errorsOf(await rig.stop()), rig.run.status]).toEqual([
    expect.arrayContaining([expect.objectContaining(GONE)]),
    1,
  ]);
});

it('passes a run whose compositor only closes a connection', async () => {
  const rig = await startRig();
  const [closed, other] = [await rig.connect(), await rig.connect()];
  closed.server.close();
  await closed.client.receiveEnd();
  await expectAlive(other);
  expect([errorsOf(await rig.stop()), rig.run.status]).toEqual([[], 0]);
});

it('notices a compositor that went, and came back, while no client was connected', async () => {
  const rig = await startRig();
  rig.compositor.listener.close();
  rig.compositor.listener = new Listener(rig.compositor.path);
  expect([errorsOf(await rig.stop()), rig.run.status]).toMatchObject([[{ ...GONE, app: 'compositor' }], 1]);
});

it.each([
  ['SIGSEGV', ['--log', '-', 'weston-simple-shm'], /wl_surface#\d+\.attach/],
  ['SIGKILL', [], /listening/],
])('ends, and fails, when its own Weston gets %s', async (signal, args, ready) => {
  const run = start([...PROXY, '--headless-compositor', ...args], { cwd: tempDir() });
  await until(() => ready.test(run.stdout + run.stderr));
  process.kill(childrenOf(run.pid).weston, signal);
  expect((await run.exited).status).not.toBe(0);
  expect(run.stderr).toMatch(new RegExp(`Weston was ended by ${signal}[^]*error compositor-gone`));
});

it('leaves neither its Weston nor its folder behind when it is killed', async () => {
  const run = start([...PROXY, '--headless-compositor']);
  const [, folder] = await until(() => /WAYLAND_DISPLAY=(\S+)\/wlhax-0/.exec(run.stderr) ?? false);
  const children = childrenOf(run.pid);
  expect([existsSync(folder), isRunning(children.weston)]).toEqual([true, true]);
  process.kill(-run.pid, 'SIGKILL');
  await until(() => !existsSync(folder) && !Object.values(children).some(isRunning));
});
