import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Listener } from './harness/peer';
import { PROXY, runProxy } from './harness/proxy';
import { start, tempDir } from './harness/resources';

function desktop(display = 'wayland-1') {
  const dir = tempDir();
  mkdirSync(join(dir, 'nested'));
  new Listener(join(dir, display));
  return { XDG_RUNTIME_DIR: dir, WAYLAND_DISPLAY: display };
}

function programs(scripts) {
  const bin = tempDir();
  for (const [name, text] of Object.entries(scripts))
    writeFileSync(join(bin, name), `#!/bin/sh\n${text}\n`, { mode: 0o755 });
  return bin;
}

it('looks for a relative WAYLAND_DISPLAY under XDG_RUNTIME_DIR, and for a relative option in the working folder', async () => {
  const env = desktop('nested/socket');
  const runs = await Promise.all([
    runProxy(['true'], { env, cwd: tempDir() }),
    runProxy(['--upstream', './socket', 'true'], { env, cwd: join(env.XDG_RUNTIME_DIR, 'nested') }),
  ]);
  expect(runs.map(({ status }) => status)).toEqual([0, 0]);
});

it('takes a free wayland-N for a snap, also behind a script or env, and explains another name', async () => {
  const show = 'echo "$WAYLAND_DISPLAY"; exit 1';
  const bin = programs({ snap: show, wrapper: `[ -x /snap/bin/none ] && exec /snap/bin/none\n${show}` });
  symlinkSync('snap', join(bin, 'browser'));
  const run = (...args) => runProxy(args, { env: { ...desktop(), PATH: `${bin}:${process.env.PATH}` } });
  const runs = await Promise.all([
    run('env', 'A=1', 'browser'),
    run('wrapper'),
    run('--listen', 'mine', 'browser'),
  ]);
  expect(runs.map(({ stdout, stderr }) => [stdout, stderr.includes('only sockets named wayland-N')])).toEqual(
    [
      ['wayland-2\n', false],
      ['wayland-2\n', false],
      ['mine\n', true],
    ],
  );
});

it.each([
  ['a shell', '"$@" sh -c "$SHOW"; :'],
  ['npm', 'npm run --silent show -- "$@" sh -c "$SHOW"; :'],
])("gives the command the user's limit of open files, and keeps its own, under %s", async (_, line) => {
  const cwd = tempDir();
  writeFileSync(join(cwd, 'package.json'), '{"scripts":{"show":"env"}}');
  const SHOW = 'ulimit -Sn; ulimit -Hn; sleep 0.1; grep "open files" /proc/$PPID/limits';
  const env = { ...desktop(), SHOW, npm_config_update_notifier: 'false' };
  const { stdout } = await start(['sh', '-c', `ulimit -Sn 700; ${line}`, 'sh', ...PROXY], { env, cwd })
    .exited;
  const [soft, hard, ...ofProxy] = stdout.match(/\d+/g);
  expect([soft, ofProxy]).toEqual(['700', [hard, hard]]);
});

describe('a seat', () => {
  const FOOT = ['foot', '--config=/dev/null', 'sleep', '0.3'];
  const real = (name) => execFileSync('sh', ['-c', `command -v ${name}`], { encoding: 'utf8' }).trim();

  it('is there for foot', async () => {
    const run = await runProxy(['--headless-compositor', '--log', '-', '--filter', '.attach', ...FOOT]);
    expect(run).toMatchObject({ status: 0, stdout: expect.stringContaining('.attach(') });
  });

  it('is asked of a Weston that offers one', async () => {
    const PATH = programs({ weston: '[ "$1" = --help ] && echo "  --fake-seat" || echo "$@"' });
    expect((await runProxy(['--headless-compositor', '--seat'], { env: { PATH } })).stderr).toMatch(
      /--idle-time=0 .*--fake-seat/,
    );
  });

  it('is named as the cause where no compositor has one', async () => {
    const PATH = programs({
      weston: `[ "$1" = --help ] || exec ${real('weston')} "$@"`,
      foot: `exec ${real('foot')} "$@"`,
    });
    const run = await runProxy(['--headless-compositor', ...FOOT], { env: { PATH } });
    expect([run.status > 0, run.stderr]).toEqual([
      true,
      expect.stringMatching(/Weston has no seat.*Install sway/),
    ]);
  });
});

it('gives the command its variables, descriptors and signals as a shell would', async () => {
  const show = 'echo "$NODE_OPTIONS$APP_X"; ls /proc/$$/fd; exec grep -E "^Sig(Ign|Blk)" /proc/self/status';
  const env = { ...desktop(), APP_X: '=é', NODE_OPTIONS: '--no-warnings' };
  const [direct, proxied] = await Promise.all([
    start(['sh', '-c', `exec >&2; ${show}`], { env }).exited,
    runProxy(['sh', '-c', show], { env }),
  ]);
  expect(proxied.stdout).toBe(direct.stderr);
});

it('says that a program of X11 never connected, and so does a replay', async () => {
  const bin = programs({ game: '# libX11.so.6' });
  const capture = join(tempDir(), 'run.wlhax');
  const live = await runProxy(['--record', capture, join(bin, 'game')], { env: desktop() });
  for (const { status, stderr } of [live, await runProxy(['--replay', capture])])
    expect([status, stderr]).toEqual([0, expect.stringMatching(/game never connected.*used X11[^]*--x11/)]);
});

it('reports a crash, also in a replay, but not the end at --duration', async () => {
  const capture = join(tempDir(), 'run.wlhax');
  const [crashed, ended] = await Promise.all([
    runProxy(['--record', capture, 'sh', '-c', 'ulimit -c 0; kill -SEGV $$'], { env: desktop() }),
    runProxy(['--duration', '300ms', 'sleep', '60'], { env: desktop() }),
  ]);
  const CRASH = /error crash[^]*sh crashed with SIGSEGV/;
  expect([crashed.status, crashed.stderr]).toEqual([139, expect.stringMatching(CRASH)]);
  expect((await runProxy(['--replay', capture])).stderr).toMatch(CRASH);
  expect([ended.status, ended.stderr]).toEqual([0, expect.not.stringMatching(/^error/m)]);
});

it('says what an app loses under gamescope', async () => {
  const { stderr } = await runProxy(['true'], { env: desktop('gamescope-0') });
  expect(stderr).toMatch(/loses gamescope's Vulkan WSI layer/);
});
