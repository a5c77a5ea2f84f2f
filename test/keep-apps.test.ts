import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { abi } from '@wlhax/sys';
import { weston } from './harness/compositors';
import { files, wire } from './harness/peer';
import { adopt, childrenOf, isRunning } from './harness/processes';
import { expectAlive, PROXY, scriptedCompositor, startRig } from './harness/proxy';
import { dist, openSockets, ROOT, sleep, start, tempDir, until } from './harness/resources';
import { DASHBOARD, terminal } from './harness/tmux';

const forwarderOf = ({ stderr }) => adopt(/forwarder \(pid (\d+)\)/.exec(stderr)[1]);
const numbered = (from, count) =>
  Buffer.concat(Array.from({ length: count }, (_, at) => wire(1, 1, from + at)));

/** Sends numbered messages, with descriptors, until `done` has settled and a while after. */
async function stream(from, to, done, { readsEarly }) {
  const { fds, inodes } = files(5);
  const sent = { parts: [], inodes: [], offsets: [], length: 0 };
  let over = false;
  void done.then(() => (over = true));
  for (let after = 0; after < 20; after += over ? 1 : 0) {
    const part = numbered(sent.length, 500);
    const count = sent.parts.length % 3 === 0 ? 1 + (sent.parts.length % 5) : 0;
    const length = from.trySend(part, fds.slice(0, count));
    if (length > 0) {
      sent.parts.push(part.subarray(0, length));
      sent.inodes.push(...inodes.slice(0, count));
      sent.offsets.push(...Array(count).fill(sent.length));
      sent.length += length;
    } else expect(length).toBe(-abi.EAGAIN);
    if (readsEarly || over) to.poll();
    await sleep(1);
  }
  expect((await to.receive(sent.length)).equals(Buffer.concat(sent.parts))).toBe(true);
  expect(to.inodes).toEqual(sent.inodes);
  const offsets = to.reads.flatMap(({ offset, inodes }) => inodes.map(() => offset));
  expect(offsets.filter((offset, index) => offset > sent.offsets[index])).toEqual([]);
}

it('hands over under load, with full queues, and no byte or descriptor is lost or reordered', async () => {
  const rig = await startRig(['--keep-apps']);
  const [busy, stuck, half] = [await rig.connect(), await rig.connect(), await rig.connect()];
  half.client.shutdown(abi.SHUT_WR);
  await half.server.receiveEnd();
  const streams = Promise.all(
    [busy, stuck].flatMap(({ client, server }) => [
      stream(client, server, rig.run.exited, { readsEarly: client === busy.client }),
      stream(server, client, rig.run.exited, { readsEarly: client === busy.client }),
    ]),
  );
  await until(async () => (await rig.metric('wlhax_client_queued_bytes')) > 500_000);
  const { clients } = await rig.stop();
  const forwarder = forwarderOf(rig.run);
  await streams;
  expect([rig.run.status, existsSync(rig.socket), ...clients.map(({ ending }) => ending.reason)]).toEqual([
    0,
    false,
    'handed to the forwarder',
    'handed to the forwarder',
    expect.stringMatching(/^closed by the client/),
  ]);
  await half.server.send(wire(7, 0, 1));
  expect(await half.client.receive(12)).toEqual(wire(7, 0, 1));

  const before = openSockets(forwarder);
  for (const { client } of [stuck, half]) client.close();
  await until(() => openSockets(forwarder) === before - 4);
  await expectAlive(busy);
  busy.server.close();
  await busy.client.receiveEnd();
  await until(() => !isRunning(forwarder));
});

it.each([
  ['the main thread', "if (isMainThread) process.on('SIGUSR2', () => { throw new Error('a bug'); });"],
  ['a promise', "if (isMainThread) process.on('SIGUSR2', () => Promise.reject(new Error('a bug')));"],
])('hands over after an uncaught error in %s, unasked', async (_, fault) => {
  const preload = join(tempDir(), 'fault.js');
  writeFileSync(preload, `const { isMainThread } = require('node:worker_threads'); ${fault}`);
  const rig = await startRig([], { env: { NODE_OPTIONS: `-r ${preload}` } });
  const pair = await rig.connect();
  await expectAlive(pair);
  rig.run.child.kill('SIGUSR2');
  expect(await rig.run.exited).toMatchObject({ status: 1, stderr: expect.stringContaining('a bug') });
  forwarderOf(rig.run);
  await expectAlive(pair);
});

it('hands over what the gate holds, for more clients than one call carries descriptors', async () => {
  const [compositor, socket] = [scriptedCompositor(), join(tempDir(), 'proxy')];
  const program = `const { listen, Session } = require(${JSON.stringify(dist('index.js'))});
    const source = listen({ upstream: process.argv[1], listen: process.argv[2] });
    source.gate.block(true);
    process.on('SIGUSR2', () => { throw new Error('a bug'); });
    new Session(source).start().then(() => source.relaying).then(() => setTimeout(console.error, 50, 'ready'));`;
  const run = start([process.execPath, '-e', program, compositor.path, socket]);
  await until(() => run.stderr.includes('ready'));
  await compositor.ready();
  const { fds, inodes } = files(3);
  const pairs = [];
  while (pairs.length < 150) pairs.push(await compositor.connect(socket));
  for (const [index, { client }] of pairs.entries()) await client.send(wire(1, 0, index + 2), fds);
  await sleep(50);
  expect(pairs.filter(({ server }) => server.poll().length > 0)).toEqual([]);
  run.child.kill('SIGUSR2');
  forwarderOf(await run.exited);
  for (const [index, { server }] of pairs.entries())
    expect([await server.receive(12), server.inodes]).toEqual([wire(1, 0, index + 2), inodes]);
});

it('hands over after an error in the relay thread', async () => {
  // The relay encodes a record for each new client.
  const preload = join(tempDir(), 'fault.js');
  writeFileSync(
    preload,
    `const { stringify } = JSON;
    if (!require('node:worker_threads').isMainThread)
      JSON.stringify = (value) => { if (value.type === 'open' && value.client === 2) throw new Error('a bug'); return stringify(value); };`,
  );
  const rig = await startRig([], { env: { NODE_OPTIONS: `-r ${preload}` } });
  const pairs = [await rig.connect(), await rig.connect()];
  expect(await rig.run.exited).toMatchObject({ status: 1, stderr: expect.stringContaining('a bug') });
  forwarderOf(rig.run);
  for (const pair of pairs) await expectAlive(pair);
});

it('fails, and says why, when no forwarder starts', async () => {
  const preload = join(tempDir(), 'fault.js');
  writeFileSync(preload, "process.execPath = '/bin/false'");
  const rig = await startRig(['--keep-apps'], { env: { NODE_OPTIONS: `-r ${preload}` } });
  const { client } = await rig.connect();
  expect((await rig.stop()).notes).toContain('The apps could not be kept: the forwarder did not start.');
  await client.receiveEnd();
  expect(rig.run.status).toBe(1);
});

it('leaves a real app and its headless compositor running after Ctrl-C, until the app ends', async () => {
  const log = join(tempDir(), 'log');
  const script = 'echo "$XDG_RUNTIME_DIR"; WAYLAND_DEBUG=1 exec weston-simple-shm 2>"$0"';
  const run = start([...PROXY, '--headless-compositor', '--keep-apps', 'sh', '-c', script, log]);
  const frames = () => readFileSync(log, 'utf8').split('.attach(').length;
  await until(() => frames() > 3);
  const { weston: compositor, 'weston-simple-s': app } = childrenOf(run.pid);
  process.kill(-run.pid, 'SIGINT');
  expect((await run.exited).status).toBe(0);
  const [forwarder, before] = [forwarderOf(run), frames()];
  await until(() => frames() > before + 5);
  process.kill(app, 'SIGKILL');
  await until(() => !isRunning(forwarder) && !isRunning(compositor) && !existsSync(run.stdout.trim()));
});

it('lets an app go on printing once the dashboard, which read its output, is gone', async () => {
  const [{ env }, beats] = [await weston(), join(tempDir(), 'beats')];
  const term = terminal({ env });
  const script = 'weston-simple-shm & while echo out && echo err >&2; do echo >> "$0"; sleep 0.02; done';
  term.run([...DASHBOARD, '--keep-apps', 'sh', '-c', script, beats]);
  await term.shows(/simple-shm .* connected/);
  await until(() => existsSync(beats));
  const [dashboard, { sh }] = [term.pid(), childrenOf(term.pid())];
  const { 'weston-simple-s': app } = childrenOf(sh);
  // As when its terminal is closed.
  process.kill(-dashboard, 'SIGHUP');
  await until(() => !isRunning(dashboard));
  const before = statSync(beats).size;
  await until(() => statSync(beats).size > before + 10);
  expect(isRunning(app)).toBe(true);
});

it("runs the unit's command where only the user's shell finds node, and a restart keeps the apps", async () => {
  const unit = readFileSync(join(ROOT, 'deploy/systemd/wlhax.service'), 'utf8').replaceAll('\\\n', ' ');
  // Otherwise systemd ends the forwarder along with wlhax.
  expect(unit).toMatch(/^KillMode=process$/m);
  const [, script, flags] = /^ExecStart=\/bin\/sh -c '(.*)' +sh +(.*)$/m.exec(unit);
  const [home, dir, compositor] = [tempDir(), tempDir(), scriptedCompositor()];
  const wrapper = (name, command) =>
    writeFileSync(join(home, name), `#!/bin/sh\nexec ${command} "$@"`, { mode: 0o755 });
  wrapper('node', process.execPath);
  wrapper('wlhax-proxy', `node ${dist('wlhax-proxy.js')}`);
  writeFileSync(join(home, '.bash_profile'), `echo Welcome; case $- in *i*) PATH=${home}:$PATH;; esac`);
  const args = flags
    .replace('9464', '0')
    .replace(/--otlp \S+ --service-per-app/, '')
    .trim()
    .split(/ +/);
  const serve = async () => {
    const run = start(['/bin/sh', '-c', script.replaceAll('$$', '$').replaceAll('%%', '%'), 'sh', ...args], {
      env: {
        PATH: tempDir(),
        HOME: home,
        SHELL: '/bin/bash',
        XDG_RUNTIME_DIR: dir,
        WAYLAND_DISPLAY: compositor.path,
      },
    });
    await until(() => expect(run.stderr).toContain('listening'));
    await compositor.ready();
    return { run, pair: await compositor.connect(join(dir, 'wlhax-0')) };
  };
  const first = await serve();
  first.run.child.kill('SIGTERM');
  forwarderOf(await first.run.exited);
  for (const { pair } of [first, await serve()]) await expectAlive(pair);
});
