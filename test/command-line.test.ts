import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { scene } from '@wlhax/model/testing';
import { Listener, wire } from './harness/peer';
import { DEMO, expectAlive, perform, PROXY, runProxy, scriptedCompositor, startRig } from './harness/proxy';
import { freePort, jsonLines, onCleanup, readJson, ROOT, start, tempDir, until } from './harness/resources';
import { DASHBOARD } from './harness/tmux';

/** A runtime folder with a scripted compositor as its display. */
function desktop() {
  const [dir, cwd, compositor] = [tempDir(), tempDir(), scriptedCompositor()];
  return {
    dir,
    cwd,
    compositor,
    options: { cwd, env: { XDG_RUNTIME_DIR: dir, WAYLAND_DISPLAY: compositor.path } },
  };
}

function expectRefusal(run, status, words) {
  expect(run).toMatchObject({ status, stdout: '', stderr: expect.stringMatching(words) });
  expect(run.stderr).toMatch(/^wlhax: [^\n]+\n([^\n]+\n)?$/);
}

describe('bad input', () => {
  it.each([
    [['--upstream', 'nobody'], 1, /no compositor at .*nobody \(no such file or directory\)\.\nRun it inside/],
    [['--listen', 'x'.repeat(120)], 1, /too long for a socket/],
    [['--listen', '/nonexistent/x'], 1, /cannot listen at \/nonexistent\/x: no such file/],
    [['--', 'no-such-command'], 127, /command not found: no-such-command/],
    [['--protocols', 'broken.xml'], 1, /broken\.xml:1:\d+: <interface> needs a numeric version/],
    [['--protocols', 'nowhere'], 1, /protocols in nowhere: no such file/],
    [['--log', '-', '--filter', 'a.b.c'], 2, /"a\.b\.c" is not a pattern/],
    [['--filter', 'a'], 2, /--filter needs --log/],
    [['--duration', 'soon'], 2, /like 500ms, 30s/],
    [['--metrics', '99999'], 2, /like 9464/],
    [['--otlp', 'ftp://x'], 2, /like localhost:4318/],
    [['--duration', '1m30'], 2, /like 500ms, 30s/],
    [['--screen', '1920'], 2, /like 1920x1080/],
    [['--script', 'nope.mjs'], 2, /needs a command/],
    [['--script', 'nope.mjs', 'true'], 2, /cannot load the script nope.mjs: no such file/i],
    [
      ['--script', join(ROOT, 'examples/typing.mjs'), '--compositor', 'weston', 'true'],
      1,
      /Weston takes no input/,
    ],
    [['--seat'], 2, /needs --headless-compositor/],
    [['--budget', 'speed>1'], 2, /no figure speed/],
    [['--report', 'a.pdf'], 2, /\.json, \.html, \.csv, \.md or \.xml/],
    [['--record', 'new.wlhax', '--report', 'nowhere/a.json'], 1, /cannot write the report/],
    [['--record', 'new.wlhax', '--log', 'nowhere/a.log'], 1, /cannot write the log/],
    [['--record', 'broken.xml', '--log', 'nowhere/a.log'], 1, /cannot write the log/],
    [['--record', '/dev/full'], 1, /: no space left on device\.\n$/],
    [['--replay', 'broken.xml', '--log', './broken.xml'], 2, /named twice/],
    [['--replay', 'broken.xml', '--report', 'a.html'], 1, /no WAYLAND_DEBUG lines/],
    [['--replay', '.'], 1, /cannot read \.: illegal operation on a directory/],
    [['--replay', 'x', 'true'], 2, /cannot also run a command/],
    [['--frobnicate'], 2, /unknown option/],
  ])('%j', async (args, status, words) => {
    const { dir, cwd, options } = desktop();
    const xml = '<protocol name="p"><interface name="a"/></protocol>';
    writeFileSync(join(cwd, 'broken.xml'), xml);
    expectRefusal(await runProxy(args, options), status, words);
    expect([readdirSync(dir), readdirSync(cwd), readFileSync(join(cwd, 'broken.xml'), 'utf8')]).toEqual([
      [],
      ['broken.xml'],
      xml,
    ]);
  });

  it('no XDG_RUNTIME_DIR', async () => {
    expectRefusal(await runProxy([]), 1, /XDG_RUNTIME_DIR is not set/);
  });

  it('--listen equal to --upstream', async () => {
    const { compositor, options } = desktop();
    expectRefusal(
      await runProxy(['--listen', compositor.path], options),
      1,
      /--listen and --upstream must differ/,
    );
    expect(statSync(compositor.path).isSocket()).toBe(true);
  });

  it('all ten names taken', async () => {
    const { dir, options } = desktop();
    for (let index = 0; index < 10; index++) new Listener(join(dir, `wlhax-${index}`));
    expectRefusal(await runProxy([], options), 1, /wlhax-0 to wlhax-9 are all in use/);
    expect(readdirSync(dir)).toHaveLength(10);
  });

  it('a port in use', async () => {
    const { dir, options } = desktop();
    const port = await freePort();
    const server = createServer().listen(port, '127.0.0.1');
    onCleanup(() => server.close());
    expectRefusal(await runProxy(['--metrics', String(port)], options), 1, /address already in use/);
    expect(readdirSync(dir)).toEqual([]);
  });

  it('a system that is not Linux', async () => {
    const preload = join(tempDir(), 'darwin.js');
    writeFileSync(preload, "Object.defineProperty(process, 'platform', { value: 'darwin' })");
    expectRefusal(
      await start([PROXY[0], '-r', preload, PROXY[1]], desktop().options).exited,
      1,
      /needs Linux.*darwin/,
    );
  });

  it('the dashboard with no terminal', async () => {
    expectRefusal(await start(DASHBOARD, desktop().options).exited, 2, /run wlhax-proxy/);
  });
});

it('reclaims the socket of a killed proxy, and never takes a live one', async () => {
  const { options } = desktop();
  const listening = async () => {
    const run = start(PROXY, options);
    return { run, name: (await until(() => /WAYLAND_DISPLAY=([\w-]+)/.exec(run.stderr) ?? false))[1] };
  };
  const [first, second] = [await listening(), await listening()];
  expectRefusal(await runProxy(['--listen', 'wlhax-0'], options), 1, /it is in use/);
  first.run.child.kill('SIGKILL');
  await first.run.exited;
  expect([first.name, second.name, (await listening()).name]).toEqual(['wlhax-0', 'wlhax-1', 'wlhax-0']);
});

it('prints help, the version and the deploy folder', async () => {
  const [help, version, deploy] = await Promise.all(
    ['--help', '--version', '--deploy-dir'].map((flag) => runProxy([flag])),
  );
  expect(help).toMatchObject({ status: 0, stdout: expect.stringMatching(/--budget[^]*Examples:/) });
  expect(version.stdout.trim()).toBe(readJson(join(ROOT, 'package.json')).version);
  expect(existsSync(join(deploy.stdout.trim(), 'compose.yaml'))).toBe(true);
});

it('takes a time in several units, and warns of a filter that cannot match', async () => {
  const sample = join(ROOT, 'test/samples/version-1.wlhax');
  const report = join(tempDir(), 'report.json');
  const args = ['--duration', '0m1s500ms', '--report', report, '--log', '-', '--filter', 'commit'];
  expect((await runProxy(['--replay', sample, ...args])).stderr).toContain('Did you mean ".commit"?');
  expect(readJson(report).durationMs).toBeCloseTo(1500, -2);
});

describe('the command', () => {
  it('gets the display, no WAYLAND_SOCKET and none of our descriptors, and sets the exit status', async () => {
    const { dir, options } = desktop();
    const script = 'echo "$WAYLAND_DISPLAY ${WAYLAND_SOCKET-unset} $1"; ls /proc/$$/fd; exit 7';
    const run = await runProxy(['sh', '-c', script, 'sh', '--log'], {
      env: { ...options.env, WAYLAND_SOCKET: '9' },
    });
    const inherited = (await start(['sh', '-c', 'ls /proc/$$/fd; exit']).exited).stdout;
    expect([run.status, run.stdout, readdirSync(dir)]).toEqual([7, `wlhax-0 unset --log\n${inherited}`, []]);
  });

  it.each([
    ['SIGTERM', 143],
    ['SIGINT', 130],
  ])('is passed %s', async (signal, status) => {
    const run = start([...PROXY, 'sh', '-c', 'echo up; exec sleep 60'], desktop().options);
    await until(() => run.stdout === 'up\n');
    run.child.kill(signal);
    expect((await run.exited).status).toBe(status);
  });

  it('is ended by --duration, even if it ignores that, which is no failure', async () => {
    expect(
      (await runProxy(['--duration', '300ms', 'sh', '-c', 'trap "" TERM; exec sleep 600'], desktop().options))
        .status,
    ).toBe(0);
  });

  it('may leave a client behind, which is waited for', async () => {
    const { dir, compositor, options } = desktop();
    const run = start([...PROXY, 'sh', '-c', 'read line'], options);
    await compositor.ready();
    await until(() => existsSync(join(dir, 'wlhax-0')));
    const pair = await compositor.connect(join(dir, 'wlhax-0'));
    run.child.stdin.end('\n');
    await until(() => run.stderr.includes('waiting for 1 client'));
    await expectAlive(pair);
    pair.client.close();
    expect((await run.exited).status).toBe(0);
  });
});

it('logs filtered JSON rows, with protocols from a folder', async () => {
  const folder = tempDir();
  const request = '<request name="poke"><arg name="format" type="uint" enum="wl_shm.format"/></request>';
  writeFileSync(
    join(folder, 'mine.xml'),
    `<protocol name="mine"><interface name="my_thing" version="1">${request}</interface></protocol>`,
  );
  const rig = await startRig([
    '--log',
    '-',
    '--log-format',
    'json',
    '--filter',
    'my_*,wl_registry',
    '--filter',
    '!.bind',
    '--protocols',
    folder,
  ]);
  const client = scene().client();
  const id = client.bind('my_thing');
  const [pair] = await perform(client.scene, rig.connect);
  await pair.client.send(wire(id, 0, 1));
  await until(() => rig.run.stdout !== '');
  expect(jsonLines(rig.run.stdout)).toEqual([
    {
      time: expect.any(Number),
      client: 1,
      direction: 'request',
      interface: 'my_thing',
      id,
      message: 'poke',
      args: { format: 'xrgb8888' },
    },
  ]);
});

it('checks budgets on a private Weston', async () => {
  const check = (...budgets) =>
    runProxy([
      '--headless-compositor',
      ...budgets.flatMap((budget) => ['--budget', budget]),
      '--',
      ...DEMO,
      '--stutter',
      '--frames',
      '60',
    ]);
  expect(await check('frame.p50<=1s', 'findings.error==0')).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/frame\.p50<=1s held/),
  });
  expect(await check('frame.p99<=30ms', 'findings.error==0')).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(
      /frame\.p99<=30ms BROKEN: \d.* in wlhax-demo wl_surface#\d+\n.*findings\.error==0 held/,
    ),
  });
});
