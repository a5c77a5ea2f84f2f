import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { weston } from './harness/compositors';
import { adopt, isRunning } from './harness/processes';
import { DEMO, PROXY, runProxy } from './harness/proxy';
import { dist, readJson, start, tempDir, until } from './harness/resources';

it('finds a crash, puts it in the table and each report, and gives a command that repeats it', async () => {
  const cwd = tempDir();
  const reports = ['r.json', 'r.html', 'r.md', 'r.xml'];
  const flags = ['--check', '--only', 'unplug,hide=wl_sub*,hide=wl_seat', '--duration', '200ms'];
  const run = await runProxy(
    [...flags, ...reports.flatMap((name) => ['--report', name]), ...DEMO, '--bug', 'unplug'],
    { cwd },
  );
  const { checks, outcome } = readJson(join(cwd, 'r.json'));
  expect([run.status, outcome.status]).toEqual([3, 'failed']);
  expect(checks).toMatchObject([
    { scenario: 'plain', result: 'ok' },
    {
      scenario: 'unplug',
      result: 'crashed',
      lastMessages: expect.arrayContaining([
        expect.objectContaining({ text: expect.stringContaining('global_remove') }),
      ]),
    },
    {
      scenario: 'hide=wl_subcompositor',
      result: 'requires',
      message: expect.stringContaining('has no wl_subcompositor'),
    },
    { scenario: 'hide=wl_seat', result: 'ok' },
  ]);
  for (const text of [run.stdout, ...reports.map((name) => readFileSync(join(cwd, name), 'utf8'))])
    expect(text).toMatch(/crashed with SIGSEGV.*an output was removed/);
  const line = checks[1].command.replace('wlhax-proxy', PROXY.join(' '));
  expect((await start(['sh', '-c', line], { cwd }).exited).status).toBe(139);
});

it('stops after a plain run that fails, also as wlhax, which needs no terminal for that', async () => {
  const argv = [process.execPath, dist('wlhax.js'), '--check', 'sh', '-c', 'echo no licence; exit 4'];
  const { status, stdout, stderr } = await start(argv).exited;
  expect([status, stderr]).toEqual([3, expect.stringContaining('the plain run failed')]);
  expect(stdout).toMatch(/^error +plain\n.*no licence[^]*1 scenario in/);
});

it('leaves no process behind at Ctrl-C, not even one that has left its session and ignores signals', async () => {
  const cwd = tempDir();
  const script = `(trap '' TERM INT; setsid sleep 100 & echo $! >> pids); echo $$ >> pids; exec "$@"`;
  const run = start([...PROXY, '--check', 'sh', '-c', script, 'sh', ...DEMO, '--adaptive'], { cwd });
  const pids = () => readFileSync(join(cwd, 'pids'), 'utf8').trim().split('\n');
  await until(() => pids().length >= 4);
  process.kill(-run.pid, 'SIGINT');
  expect(await run.exited).toMatchObject({ status: 1, stdout: expect.stringContaining('interrupted') });
  await until(() => !pids().map(adopt).some(isRunning));
});

const check = async (flags, command, cwd = tempDir()) => {
  const run = await runProxy(['--check', '--report', 'r.json', ...flags, '--', ...command], { cwd });
  return { ...run, ...readJson(join(cwd, 'r.json')) };
};

it('fails only for a failure that the baseline lacks, and names those that are fixed', async () => {
  const cwd = tempDir();
  const flags = ['--only', 'size=100x100,close'];
  await check([...flags, '--report', 'base.json'], [...DEMO, '--bug', 'size'], cwd);
  const [same, other] = await Promise.all(
    ['size', 'close'].map((bug) =>
      check([...flags, '--baseline', join(cwd, 'base.json'), '--fail-on', 'failed'], [...DEMO, '--bug', bug]),
    ),
  );
  expect([same.status, same.checks[1]]).toEqual([
    0,
    expect.objectContaining({ result: 'crashed', known: true }),
  ]);
  expect([other.status, other.stdout]).toEqual([
    3,
    expect.stringContaining('Fixed since the baseline: size=100x100.'),
  ]);
});

it('waits for an app that forks and connects later', async () => {
  const { status, checks } = await check(
    ['--skip', 'all'],
    ['sh', '-c', '(sleep 0.8; exec "$@") & exit', 'sh', ...DEMO],
  );
  expect([status, checks]).toEqual([0, [expect.objectContaining({ result: 'ok' })]]);
});

it('exits with 1, and blames no app, when the compositor dies', async () => {
  const { socket, run: compositor } = await weston();
  const { status, checks } = await check(
    ['--upstream', socket, '--listen', join(tempDir(), 'proxy')],
    ['sh', '-c', `(sleep 0.5; kill -9 ${compositor.pid}) & exec "$@"`, 'sh', ...DEMO],
  );
  expect([status, checks]).toEqual([1, [expect.objectContaining({ result: 'skipped', notRun: true })]]);
});
