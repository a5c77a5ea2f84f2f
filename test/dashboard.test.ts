import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scene } from '@wlhax/model/testing';
import { captureOf } from './harness/capture';
import { sway, type, weston } from './harness/compositors';
import { files, wire } from './harness/peer';
import { DEMO, expectAlive, perform, scriptedCompositor, total } from './harness/proxy';
import { freePort, ROOT, sleep, tempDir, until } from './harness/resources';
import { DASHBOARD, terminal } from './harness/tmux';

async function dashboard(env, args = []) {
  const term = terminal({ env });
  const port = await freePort();
  term.run([...DASHBOARD, '--metrics', String(port), ...args]);
  await term.shows(/Connections +²Messages +³Findings/);
  const frames = async () =>
    total(await (await fetch(`http://127.0.0.1:${port}/metrics`)).text(), 'wlhax_frames_total') ?? 0;
  return { ...term, frames };
}

async function scripted(env = {}, args = []) {
  const [dir, compositor] = [tempDir(), scriptedCompositor()];
  const term = await dashboard({ XDG_RUNTIME_DIR: dir, WAYLAND_DISPLAY: compositor.path, ...env }, args);
  await compositor.ready();
  return { ...term, socket: join(dir, 'wlhax-0'), connect: () => compositor.connect(join(dir, 'wlhax-0')) };
}

const restored = (term) =>
  until(
    () =>
      ['alternate_on', 'mouse_any_flag', 'cursor_flag', 'wrap_flag'].map(term.variable).join('') === '0011',
  );

it('shows the tree of weston-subsurfaces, and takes keys and the mouse', async () => {
  const term = await dashboard((await weston()).env, ['weston-subsurfaces']);
  await term.shows(/ 1 .* \d+ +[1-9]\d* +[\d.]+ ms +\d+ +\d+ .* connected[^]*ms ┤[^]*wlhax-0 → weston *\n/);
  term.keys('Enter');
  await term.shows(
    /▾ wl_surface#\d+ xdg_toplevel .*Sub-surface[^]*\n {4}▾ wl_surface#\d+ subsurface .* z \+1 desync\n.* fps · p99[^]*[▁-█]{10}[^]*subsurface .* z \+2/,
  );
  const row =
    term
      .screen()
      .split('\n')
      .findIndex((line) => line.includes('▾ Surfaces')) + 1;
  term.keys('-l', `\x1b[<0;5;${row}M\x1b[<0;5;${row}m`);
  await term.shows(/▸ Surfaces 3\n▾ Buffers[^]*shm \d+×\d+ argb8888[^]*Outputs 1\n.*1024×640 · 60 Hz/);
  term.keys('G', 'k', 'Space');
  await term.shows(/▾ Globals/);
  term.keys('-l', '\x1b[<65;5;5M'.repeat(10));
  await term.shows(/xdg_wm_base v\d/);
  term.keys('?');
  term.enter('/half');
  await term.shows(/search: half.*\n.*:closewrite +half-close/);
  term.keys('2');
  term.enter('/.commit');
  await term.shows(/following · filter \.commit.*\n(.*wl_surface#\d+\.commit\(\)\n){20}/);
  term.keys('Space');
  const [paused] = await term.shows(/paused[^]*commit/);
  await sleep(400);
  expect(term.screen()).toContain(paused);
});

it('follows keys from wtype into foot on sway', async () => {
  const compositor = await sway();
  const term = await dashboard(compositor.env);
  await term.shows(/No client yet[^]*WAYLAND_DISPLAY=wlhax-0/);
  term.enter(`:exec foot -T 'two words' sh -c 'head -n 1 > typed'`);
  await term.shows(/1 +foot .* connected/);
  term.tmux('resize-window', '-x', '100', '-y', '70');
  term.keys('Enter');
  await term.shows(/xdg_toplevel .*"two words"/);
  const typing = type(compositor, 'abc', '-P', 'Shift_L', '-s', '1500', '-p', 'Shift_L', '-k', 'Return');
  await term.shows(/input to commit p50[^]*keyboard on wl_surface#\d+ · 1 key held · 4 pressed/);
  await typing;
  await term.shows(/closed by the client/);
  expect(readFileSync(join(term.dir, 'typed'), 'utf8')).toBe('abc\n');
  term.enter(':clear');
  await term.shows(/No client yet/);
});

it('slows, blocks, steps and half-closes a real client', async () => {
  const term = await dashboard((await weston()).env, ['weston-simple-shm']);
  const drawsOn = async () => {
    const before = await term.frames();
    await until(async () => (await term.frames()) > before + 15);
  };
  await drawsOn();
  term.enter(':slow 400');
  await term.shows(/SLOW 400 ms/);
  const [slowFrom, startMs] = [await term.frames(), Date.now()];
  await until(async () => (await term.frames()) >= slowFrom + 4);
  expect(Date.now() - startMs).toBeGreaterThan(800);
  term.enter(':fast');
  await drawsOn();
  term.enter(':block');
  await term.shows(/BLOCKED · \d+ requests held/);
  await sleep(200);
  const blockedAt = await term.frames();
  await sleep(500);
  expect(await term.frames()).toBe(blockedAt);
  term.enter(':unblock');
  await drawsOn();
  term.enter(':break wl_surface.attach');
  await term.shows(/1 stopped .*wl_surface#\d+\.attach/);
  const stoppedAt = await term.frames();
  term.enter(':step');
  await term.shows(/1 stopped .*\.damage/);
  expect(await term.frames()).toBe(stoppedAt);
  term.enter(':continue');
  await term.shows(/1 stopped .*\.attach/);
  expect(await term.frames()).toBe(stoppedAt + 1);
  term.enter(':break');
  await drawsOn();
  term.enter(':closewrite');
  await term.shows(/half-closed by :close/);
  term.enter(':q');
  // The time at the gate is in no figure.
  const [, longest, unit] = await term.shows(/interval p50 .* max ([\d.]+) (\w+)/);
  expect([Number(longest) < 400, unit]).toEqual([true, 'ms']);
  await restored(term);
});

it('simulates a size for an app that is running, and ends that', async () => {
  const term = await dashboard((await weston()).env, ['--', ...DEMO, '--adaptive']);
  await term.shows(/wlhax-demo .* connected/);
  term.keys('5');
  await term.shows(/xdg_toplevel 320×200/);
  term.enter(':simulate size=150x120');
  await term.shows(/xdg_toplevel 150×120[^]*SIMULATED size=150x120/);
  term.enter(':simulate off');
  await term.shows(/wlhax-0 → weston *\n/);
});

it('types, presses, clicks and takes a screenshot on a headless compositor', async () => {
  const [dir, command] = [tempDir(), ['--compositor', 'sway', '--', 'foot', 'sh', '-c']];
  const term = await dashboard({ XDG_RUNTIME_DIR: dir }, [...command, `cat > ${dir}/typed`]);
  await term.shows(/foot .* connected/);
  for (const line of [':click 50 50', ':type Zoë', ':press Enter']) term.enter(line);
  await until(() => readFileSync(`${dir}/typed`, 'utf8') === 'Zoë\n');
  term.enter(`:screenshot ${dir}/foot.png`);
  await term.shows(/Saved/);
  expect(readFileSync(`${dir}/foot.png`, 'latin1').slice(1, 4)).toBe('PNG');
  term.enter(':press Entr');
  await term.shows(/nearest\s+is\s+"Enter"/);
});

it('delivers every byte and descriptor after a block, also of a client that has left', async () => {
  const term = await scripted();
  const { client, server } = await term.connect();
  const stream = Buffer.concat(Array.from({ length: 30_000 }, (_, index) => wire(1, 0, 2 + index)));
  const { fds, inodes } = files(56);
  await client.send(stream.subarray(0, 5));
  await server.receive(5);
  term.enter(':block');
  await term.shows(/BLOCKED/);
  await client.send(stream.subarray(5, 1001), fds.slice(0, 28));
  await client.send(stream.subarray(1001), fds.slice(28));
  client.close();
  await sleep(300);
  expect(server.poll().length).toBe(5);
  term.enter(':unblock');
  expect([(await server.receiveEnd()).equals(stream), server.inodes]).toEqual([true, inodes]);
  await term.shows(/closed by the client/);
  term.keys('Enter');
  await term.shows(/30,000 requests/);
  term.keys('3');
  await term.shows(/Simulated by wlhax: block at .*, end of block/);
});

it('stops exactly before the matching request', async () => {
  const term = await scripted();
  term.enter(':break .get_registry');
  await term.shows(/BREAK/);
  const { client, server } = await term.connect();
  await client.send(Buffer.concat([wire(1, 0, 2), wire(1, 1, 3), wire(1, 0, 4), wire(1, 0, 5)]));
  for (const [key, length, held] of [
    ['', 12, 'get_registry'],
    ['s', 24, 'sync.*#4'],
    ['c', 48, undefined],
  ]) {
    if (key) term.keys(key);
    if (held) await term.shows(new RegExp(`stopped .*${held}`));
    expect(await server.receive(length)).toHaveLength(length as number);
  }
});

it("stops a client at an event with an argument's value, before it can answer", async () => {
  const term = await scripted();
  term.enter(':break wl_callback.done(callback_data=7)');
  await term.shows(/BREAK/);
  const { client, server } = await term.connect();
  await client.send(wire(1, 0, 2));
  await server.receive(12);
  await server.send(wire(2, 0, 6));
  await client.send(wire(1, 0, 3));
  await server.receive(24);
  await server.send(wire(3, 0, 7));
  await client.receive(24);
  await client.send(wire(1, 0, 4));
  await term.shows(/1 stopped .*wl_callback#3\.done\(callback_data: 7\)/);
  expect(server.poll()).toHaveLength(24);
  term.keys('c');
  expect(await server.receive(36)).toHaveLength(36);
});

it("shows a child's failure and an unknown command, and keeps the child's output off the screen", async () => {
  const term = await scripted();
  term.enter(`:exec sh -c 'echo noise; echo "it broke" >&2; exit 4'`);
  await term.shows(/sh exited with status 4: it broke/);
  expect(term.screen()).not.toContain('noise');
  term.keys('o');
  await term.shows(/sh exited with status 4.*\n +noise\n +it broke/);
  term.enter(`:exec FOO=1 sh -c 'echo "$FOO $0"' ~/app`);
  await term.shows(/\n +1 \/\S*app\n/);
  for (const [command, words] of [
    [':exec nope', /command not found: nope/],
    [':exec a | b', /runs no shell/],
    [':warp', /Unknown command :warp/],
    [':break (', /not a pattern/],
    [':break wl_surface.comit', /wl_surface\.commit/],
    [':help', /Keys/],
    [':simulate off hidden', /"hidden" is not being simulated/],
    [':simulate hid=wl_seat', /nearest\s+is\s+"hide"/],
  ]) {
    term.enter(command);
    await term.shows(words);
  }
});

it('shows a hostile title as text, aligns wide names, and survives a tiny window', async () => {
  const term = await scripted({ NO_COLOR: '1' });
  const play = scene();
  for (const appId of ['\x1b]2;owned\x07', '端末 🙂', 'plain'])
    play.toplevel({ appId, title: '\x1b[2J\x9b31m' }).frame();
  await perform(play, term.connect);
  await term.shows(/1:\\x1b\]2;owned\\x07 [^]* {2}2 +端末 🙂 {5} +\d+ [^]*3 +plain/);
  const [wide, plain] = ['端末 🙂 ', 'plain '].map((name) =>
    term
      .screen()
      .split('\n')
      .findLast((line) => line.includes(name)),
  );
  // Its three wide characters take six columns, and four UTF-16 units.
  expect(wide.indexOf('connected')).toBe(plain.indexOf('connected') - 2);
  term.keys('Enter');
  await term.shows(/"\\x1b\[2J\\x9b31m"/);
  expect(term.variable('pane_title')).not.toBe('owned');
  expect(term.screen('-e')).not.toMatch(/\[(\d+;)*3[1-7]m/);
  for (const [x, y] of [
    ['2', '2'],
    ['10', '3'],
    ['80', '24'],
  ]) {
    term.tmux('resize-window', '-x', x, '-y', y);
    await sleep(300);
  }
  await term.shows(/^ ¹Connections[^]*wlhax-0 → compositor/);
});

it('writes nothing while nothing changes, and at most four times a second for traffic', async () => {
  const term = await scripted();
  const pair = await term.connect();
  term.tmux('resize-window', '-x', '120', '-y', '24');
  await term.shows(/ rx +tx [^]*connected/);
  // Its share of a CPU settles.
  await sleep(1200);
  const copy = join(tempDir(), 'output');
  term.tmux('pipe-pane', `cat > ${copy}`);
  await sleep(2200);
  expect(readFileSync(copy, 'utf8')).toBe('');
  const startMs = Date.now();
  while (Date.now() - startMs < 1500) await expectAlive(pair);
  const redraws = readFileSync(copy, 'utf8').split('\x1b[3H').length - 1;
  expect(redraws).toBeGreaterThan(0);
  expect(redraws).toBeLessThanOrEqual((Date.now() - startMs) / 250 + 2);
});

it('keeps the app drawing while the terminal does not read', async () => {
  const term = await dashboard((await weston()).env, ['--', ...DEMO]);
  term.tmux('resize-window', '-x', '300', '-y', '200');
  term.keys('l');
  await term.shows(/following/);
  const server = Number(term.variable('pid'));
  const before = await term.frames();
  process.kill(server, 'SIGSTOP');
  try {
    await until(async () => (await term.frames()) > before + 120);
  } finally {
    process.kill(server, 'SIGCONT');
  }
  term.keys('h');
  await term.shows(/wlhax-demo .* connected/);
});

it('lets its apps run on after :detach', async () => {
  const term = await scripted();
  const pair = await term.connect();
  term.enter(`:exec sh -c 'until [ -e go ]; do echo waiting; sleep 0.1; done; touch survived'`);
  await term.shows(/connected[^]*Started sh/);
  term.enter(':detach');
  await restored(term);
  await term.shows(/handed to the forwarder[^]*[$#] *\n/);
  await expectAlive(pair);
  writeFileSync(join(term.dir, 'go'), '');
  await until(() => existsSync(join(term.dir, 'survived')));
});

describe('restores the terminal', () => {
  it('on a signal', async () => {
    const term = await scripted();
    process.kill(term.pid(), 'SIGTERM');
    await restored(term);
    term.enter('echo "status $?"');
    await term.shows(/echo "status[^]*status 0/);
    expect(existsSync(term.socket)).toBe(false);
  });

  it('on a crash', async () => {
    const preload = join(tempDir(), 'crash.js');
    writeFileSync(preload, "process.on('SIGUSR2', () => { throw new Error('crashed on purpose'); })");
    const term = await scripted({ NODE_OPTIONS: `-r ${preload}` });
    process.kill(term.pid(), 'SIGUSR2');
    await restored(term);
    await term.shows(/Error: crashed on purpose/);
    expect(existsSync(term.socket)).toBe(false);
  });

  it('on Ctrl-Z, with a warning', async () => {
    const term = await scripted();
    const pair = await term.connect();
    term.keys('C-z');
    await term.shows(/clients pause until you type fg[^]*Stopped/);
    await restored(term);
    term.enter('fg');
    await term.shows(/connected[^]*→ compositor *\n/);
    await expectAlive(pair);
  });
});

it('shows a replay, with its findings, until the user leaves', async () => {
  const term = terminal();
  term.run([...DASHBOARD, '--replay', join(ROOT, 'test/samples/version-1.wlhax')]);
  await term.shows(/wlhax-demo[^]*replay of version-1\.wlhax .* ended/);
  term.keys('l', 'l');
  await term.shows(/warning stutter in \d:wlhax-demo/);
  term.keys('4', 'Enter');
  await term.shows(/The app was late[^]*app, until its commit +[\d.]+ ms +[\d.]+ ms +▓+[^]*\.commit\(\)/);
  term.keys('5');
  await term.shows(/Its last state[^]*xdg_toplevel 250×250[^]*Buffers \d/);
});

it('finds the first message of a long replay', async () => {
  const term = terminal();
  const capture = join(term.dir, 'long.wlhax');
  writeFileSync(capture, captureOf(scene().toplevel({ title: 'early' }).animate({ frames: 1000 }).scene));
  term.run([...DASHBOARD, '--replay', capture]);
  await term.shows(/ ok · replay of long\.wlhax .* ended/);
  term.keys('2');
  term.enter('/early');
  await term.shows(/following · text early\n.*set_title\(title: "early"\)/);
});

it('pauses a paced replay, and speeds it up', async () => {
  const term = terminal();
  term.run([...DASHBOARD, '--replay', join(ROOT, 'test/samples/version-1.wlhax'), '--pace']);
  await term.shows(/p pauses/);
  term.keys('p');
  const [paused] = await term.shows(/[\d.]+ s · PAUSED/);
  await sleep(400);
  expect(term.screen()).toContain(paused);
  term.keys('+', '+');
  await term.shows(/PAUSED.* 4×/);
  term.keys('p');
  await term.shows(/ended/);
});

it('opens the output of a command that fails at once, and repeats it at the end', async () => {
  const [dir, compositor] = [tempDir(), scriptedCompositor()];
  const term = await dashboard({ XDG_RUNTIME_DIR: dir, WAYLAND_DISPLAY: compositor.path }, [
    '--',
    'sh',
    '-c',
    'seq 3; exit 2',
  ]);
  await term.shows(/sh exited with status 2.*\n +1\n +2\n +3\n/);
  term.keys('Escape');
  await term.shows(/sh exited with status 2 at [\d:]+\n FAILED/);
  term.enter(':q');
  await term.shows(/wlhax: sh exited with status 2\n +1\n +2\n +3\n/);
});
