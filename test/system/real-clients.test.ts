import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { AS_JSON, collector } from '../harness/collector';
import { sway, type, weston } from '../harness/compositors';
import { runProxy, startProxy } from '../harness/proxy';
import { jsonLines, readJson, ROOT, start, tempDir, until } from '../harness/resources';

const COMPOSITORS = { weston, sway };

/** libwayland's own decoding of the requests, in the shape of our JSON rows. Written apart from the log reader on purpose. */
function debugRequests(stderr) {
  return [...stderr.matchAll(/ -> (\w+)[@#](\d+)\.(\w+)\((.*)\)\n/g)].map(([, name, id, message, args]) => ({
    call: `${name}#${id}.${message}`,
    args,
  }));
}

/** Whether our arguments, in order, read as libwayland's. Enums, which we show by name, stand for any number. */
function argsMatch(ours, theirs) {
  const patterns = Object.values(ours).map((value) => {
    if (value === null) return 'nil';
    if (typeof value === 'number') return `(?:(?:new id )?[\\w[\\]]+[@#])?${value}(?:\\.?0*)`;
    if (value === 'fd') return 'fd \\d+';
    return `(?:"${String(value).replace(/[^\w ]/g, '.')}"|\\d+)`;
  });
  return new RegExp(`^${patterns.join(', ')}$`).test(theirs);
}

describe.each([
  ['weston', ['weston-simple-shm']],
  ['weston', ['weston-simple-egl']],
  ['weston', ['weston-terminal']],
  ['weston', ['gtk4-demo']],
  ['sway', ['weston-simple-shm']],
  ['sway', ['weston-simple-egl']],
  ['sway', ['weston-terminal']],
  ['sway', ['foot', 'sh']],
  ['sway', ['gtk4-demo']],
])('on %s, %j', (name, command) => {
  it('draws, is decoded as libwayland decodes it, and raises no false alarm', async () => {
    const compositor = await COMPOSITORS[name]();
    const proxy = await startProxy(compositor.socket, ['--log', '-', '--log-format', 'json']);
    const app = start(command, {
      env: { ...compositor.env, WAYLAND_DISPLAY: proxy.socket, WAYLAND_DEBUG: '1', SHELL: '/bin/sh' },
    });
    await until(async () => (await proxy.metric('wlhax_frames_total')) > 0, 40_000);
    // Long enough for the rules that watch for growth and stalls.
    await new Promise((resolve) => setTimeout(resolve, 6500));
    expect(app.status).toBeUndefined();
    app.child.kill('SIGKILL');
    await app.exited;
    const { clients, findings } = await proxy.stop();

    const ours = jsonLines(proxy.run.stdout).filter(({ direction }) => direction === 'request');
    const theirs = debugRequests(app.stderr);
    // What it had not flushed when it was killed is only in its own log.
    expect(ours.length).toBeGreaterThan(Math.max(20, theirs.length - 12));
    expect(ours.map((row) => `${row.interface}#${row.id}.${row.message}`)).toEqual(
      theirs.slice(0, ours.length).map(({ call }) => call),
    );
    expect(ours.filter((row, index) => !argsMatch(row.args, theirs[index].args))).toEqual([]);
    expect(clients).toMatchObject([{ complete: true, unknownMessages: 0, pid: app.pid }]);

    // On a busy machine a client does stutter. Its own log must then show the late frames.
    const commits = [...app.stderr.matchAll(/\[ *([\d.]+)\].* -> wl_surface[@#]\d+\.attach/g)].map((match) =>
      Number(match[1]),
    );
    const gaps = commits
      .slice(1)
      .map((time, index) => time - commits[index])
      .sort((a, b) => a - b);
    const reallyStuttered = gaps.filter((gap) => gap > gaps[gaps.length >> 1] * 1.5).length >= 3;
    expect(
      findings.filter(
        ({ severity, rule }) => severity !== 'info' && !(rule === 'stutter' && reallyStuttered),
      ),
    ).toEqual([]);
  }, 90_000);
});

it('carries the clipboard between wl-copy and wl-paste', async () => {
  const compositor = await sway();
  const proxy = await startProxy(compositor.socket, ['--log', '-']);
  const env = { ...compositor.env, WAYLAND_DISPLAY: proxy.socket };
  const text = 'clipboard ✓ '.repeat(20_000);
  start(['wl-copy', '--foreground', '--type', 'text/plain'], { env }).child.stdin.end(text);
  await until(async () => (await start(['wl-paste', '-n'], { env }).exited).stdout === text);
  const { clients, findings } = await proxy.stop();
  expect([
    clients.filter(({ unknownMessages, complete }) => unknownMessages > 0 || !complete),
    findings,
  ]).toEqual([[], []]);
  expect(proxy.run.stdout).toMatch(/offer_v1#427819008\d\.receive\(mime_type: "text\/plain.*", fd: fd\)/);
});

it.each([false, true])('shows what is typed into foot only with --show-input (%s)', async (showInput) => {
  const [compositor, otlp, dir] = [await sway(), await collector(), tempDir()];
  const [capture, html, typed] = ['run.wlhax', 'run.html', 'typed'].map((name) => join(dir, name));
  const sinks = [
    '--log',
    '-',
    '--log-format',
    'json',
    '--record',
    capture,
    '--report',
    html,
    '--otlp',
    otlp.url,
  ];
  const proxy = await startProxy(compositor.socket, [...sinks, ...(showInput ? ['--show-input'] : [])], {
    env: AS_JSON,
  });
  const env = { ...compositor.env, WAYLAND_DISPLAY: proxy.socket };
  const foot = start(['foot', 'sh', '-c', `head -n 1 > ${typed}`], { env });
  await until(async () => (await proxy.metric('wlhax_frames_total')) > 0);
  await type({ env }, 'hunter2', '-k', 'Return');
  await foot.exited;
  const page = await proxy.page();
  const { findings, clients } = await proxy.stop();
  expect(readFileSync(typed, 'utf8')).toBe('hunter2\n');
  expect([
    findings.filter(({ severity }) => severity !== 'info'),
    clients[0].inputToCommitMs.count > 3,
  ]).toEqual([[], true]);

  const replayed = await runProxy([
    '--replay',
    capture,
    '--show-input',
    '--log',
    '-',
    '--log-format',
    'json',
  ]);
  const keysIn = (log) =>
    jsonLines(log)
      .filter(({ message }) => message === 'key')
      .map(({ args }) => args.key);
  const traced = otlp.spans
    .flatMap(({ events }) => events)
    .filter(({ name }) => name === 'wl_keyboard.key')
    .map((event) => event['arg.key']);
  for (const keys of [keysIn(proxy.run.stdout), keysIn(replayed.stdout), traced]) {
    expect(keys.length).toBeGreaterThan(3);
    expect(keys.filter((key) => (key === '<masked>') === showInput)).toEqual([]);
  }
  const everything = [
    page,
    proxy.run.stdout,
    proxy.run.stderr,
    readFileSync(capture),
    readFileSync(html),
    JSON.stringify(otlp.spans),
  ];
  expect(everything.filter((text) => text.includes('hunter'))).toEqual([]);
  if (showInput) return;
  // Not only in what is shown of the capture: the codes are not in its bytes.
  const bytes = readFileSync(capture);
  const [{ id, args }] = jsonLines(replayed.stdout).filter(
    (row) => row.interface === 'wl_keyboard' && row.message === 'key',
  );
  expect(
    bytes.includes(Buffer.from(Uint32Array.of(id, (24 << 16) | 3, args.serial, args.time, 0, 1).buffer)),
  ).toBe(true);
});

it("agrees with weston-presentation-shm's own figures", async () => {
  const { env } = await weston();
  const run = await start([process.execPath, '--import', 'tsx', 'scripts/compare-presentation.ts'], {
    env,
    cwd: ROOT,
  }).exited;
  expect(run).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/present latency: \d+ of \d{2,} frames/),
  });
});

it('gives equal reports live and replayed, and the same frame count from the log', async () => {
  const { env } = await weston();
  const cwd = tempDir();
  const app = 'WAYLAND_DEBUG=1 timeout -s INT 2 weston-presentation-shm -f 2> app.log';
  await runProxy(
    ['--record', 'run.wlhax', '--report', 'live.json', '--report', 'live.html', '--', 'sh', '-c', app],
    { env, cwd },
  );
  await runProxy(['--replay', 'run.wlhax', '--report', 'again.json', '--report', 'again.html'], { cwd });
  await runProxy(['--replay', 'app.log', '--report', 'log.json'], { cwd });
  const [live, again, log] = ['live', 'again', 'log'].map((name) => readJson(join(cwd, `${name}.json`)));
  expect(live.clients[0].surfaces[0].presentation.latencyMs.count).toBeGreaterThan(20);
  expect(again).toEqual(live);
  expect(readFileSync(join(cwd, 'again.html')).equals(readFileSync(join(cwd, 'live.html')))).toBe(true);
  // A last frame may be logged and never flushed.
  const unflushed =
    readFileSync(join(cwd, 'app.log'), 'utf8').match(/\.attach\(/g).length -
    live.clients[0].surfaces[0].frames;
  expect(unflushed).toBeLessThanOrEqual(1);
  expect(log.clients[0].surfaces[0].frames).toBe(live.clients[0].surfaces[0].frames + unflushed);
  expect(log.notes[0]).toMatch(/include that client's own delay/);
});
