import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runProxy } from '../harness/proxy';
import { readJson, ROOT, start, tempDir, until } from '../harness/resources';

/** Only root gets to a checkout in /root, so the checkout and Node are mounted where nobody does. */
const AS_NOBODY =
  'mount --bind "$1" repo && mount --bind "$2" node && shift 2 && ' +
  'exec setpriv --reuid 65534 --regid 65534 --clear-groups ./node repo/dist/wlhax-proxy.js "$@"';

/** `wlhax-proxy --profile` as an ordinary user, on a client with a planted function. */
function profile({ args = ['--duration', '5s'], flags = [], prefix = [], variables = [] } = {}) {
  const dir = tempDir();
  for (const name of ['repo', 'home']) mkdirSync(join(dir, name));
  for (const path of [dir, join(dir, 'home')]) chmodSync(path, 0o777);
  writeFileSync(join(dir, 'node'), '');
  const library = join(dir, 'planted.so');
  execFileSync('cc', ['-O2', '-shared', '-fPIC', ...flags, '-o', library, join(__dirname, 'planted.c')]);
  chmodSync(library, 0o755);
  const proxy =
    process.getuid() === 0
      ? ['unshare', '--mount', 'sh', '-c', AS_NOBODY, 'sh', ROOT, process.execPath]
      : [process.execPath, join(ROOT, 'dist/wlhax-proxy.js')];
  const app = ['env', `LD_PRELOAD=${library}`, ...variables, 'weston-simple-shm'];
  const outputs = ['--report', 'live.json', '--record', 'run.wlhax'];
  const run = start(
    [...prefix, ...proxy, '--profile', '--headless-compositor', ...outputs, ...args, '--', ...app],
    {
      cwd: dir,
      env: { HOME: join(dir, 'home') },
    },
  );
  return { dir, run, report: async () => (await run.exited, readJson(join(dir, 'live.json'))) };
}

const lateFrames = (report) => report.clients[0].surfaces[0].lateFrames;
const culprits = (report) => lateFrames(report).flatMap(({ functions }) => functions?.[0] ?? []);

function commandLine(pid) {
  try {
    return readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ');
  } catch {
    return '';
  }
}

const perfsOf = (pid) =>
  readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8')
    .split(' ')
    .filter((child) => child && /^\S*perf\S* (record|script)/.test(commandLine(child)));

it('names a planted function, keeps only names, and replays the same', async () => {
  const { dir, run, report } = profile();
  const live = await report();
  const planted = culprits(live).filter(({ name, share }) => name === 'planted_layout' && share > 0.8);
  expect(planted.length).toBeGreaterThanOrEqual(3);
  expect(live.clients[0].surfaces[0].functionContrast[0]).toMatchObject({
    name: 'planted_layout',
    side: 'client',
  });
  expect(run.stderr).toContain('planted_layout');
  expect(live.notes.filter((note) => note.includes('--profile') && !note.includes('still starting'))).toEqual(
    [],
  );

  const capture = readFileSync(join(dir, 'run.wlhax'), 'latin1');
  expect(capture).toMatch(/"sides":\{"client":.*"compositor":\{"sampleMs"/);
  expect(capture).not.toContain('what lies on the stack');
  expect(readdirSync(join(dir, 'home')).filter((name) => /debug|perf/.test(name))).toEqual([]);
  expect(readdirSync(dir).filter((name) => name.startsWith('perf'))).toEqual([]);

  await runProxy(['--replay', join(dir, 'run.wlhax'), '--report', join(dir, 'replay.json')]);
  expect(readJson(join(dir, 'replay.json'))).toEqual(live);
});

it('says why a late frame that came while perf was starting has no functions', async () => {
  // This perf starts only after the first planted frame.
  const bin = tempDir();
  chmodSync(bin, 0o755);
  writeFileSync(join(bin, 'perf'), '#!/bin/sh\nsleep 1; PATH=${PATH#*:} exec perf "$@"', { mode: 0o755 });
  const prefix = ['env', `PATH=${bin}:${process.env.PATH}`];
  const report = await profile({ prefix }).report();
  expect([lateFrames(report)[0].functions, culprits(report).length > 0]).toEqual([undefined, true]);
  expect(report.notes).toContainEqual(
    expect.stringMatching(/first late frames of .*perf was still starting/),
  );
});

it('follows a helper process', async () => {
  const names = culprits(await profile({ variables: ['PLANT_IN_HELPER=1'] }).report()).map(
    ({ name }) => name,
  );
  expect(names.filter((name) => name === 'planted_layout').length).toBeGreaterThanOrEqual(3);
});

it('names the file, and says what to do, where there are no symbols', async () => {
  const report = await profile({ flags: ['-s'], variables: ['PLANT_IN_HELPER=1'] }).report();
  expect(culprits(report).map(({ name }) => name)).toContain('[planted.so]');
  expect(report.notes).toContainEqual(
    expect.stringMatching(/no function names for planted\.so.*debug symbols/),
  );
});

it('goes on with one note when perf may not sample', async () => {
  const forbid = join(tempDir(), 'forbid-perf');
  execFileSync('cc', ['-o', forbid, join(__dirname, 'forbid-perf.c')]);
  const { run, report } = profile({ args: ['--duration', '3s'], prefix: [forbid] });
  const live = await report();
  expect(live.notes.filter((note) => note.includes('--profile'))).toEqual([
    expect.stringMatching(/forbids perf_event_open/),
  ]);
  expect([run.status, lateFrames(live).length > 0, culprits(live)]).toEqual([0, true, []]);
});

it('leaves no perf behind when it is killed', async () => {
  const { run } = profile({ args: [] });
  const perfs = await until(() => perfsOf(run.pid).length === 4 && perfsOf(run.pid));
  // With what they watch stopped, no failing write and no exit can be what ends them.
  const watched = perfs.flatMap((pid) => /--pid=(\d+)/.exec(commandLine(pid))?.[1] ?? []).map(Number);
  expect(watched).toHaveLength(2);
  for (const pid of watched) process.kill(pid, 'SIGSTOP');
  process.kill(run.pid, 'SIGKILL');
  try {
    await until(() => perfs.every((pid) => commandLine(pid) === ''), 5000);
  } finally {
    for (const pid of watched) if (commandLine(pid)) process.kill(pid, 'SIGKILL');
  }
});
