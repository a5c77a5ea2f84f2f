import { execFileSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { whyUnreachable } from '@wlhax/proxy';
import { sway } from '../harness/compositors';
import { ordinaryUser, unprivileged } from '../harness/ordinary-user';
import { runProxy } from '../harness/proxy';
import { untilFrames } from '../harness/recorded';
import { readJson, sleep, start, until } from '../harness/resources';

const EXPECTED = {
  spin: 'client cpu',
  sleep: 'client blocked',
  lock: 'client blocked',
  hog: 'client starved',
  stop: 'client stopped',
  'short-spin': 'client cpu',
  'short-sleep': 'client blocked',
  frozen: 'compositor stopped',
  starved: 'compositor starved',
};

const unixMs = () => performance.timeOrigin + performance.now();
const lateFrames = (report) =>
  report.clients.flatMap(({ surfaces }) => surfaces.flatMap((one) => one.lateFrames));

/** Each fault with the worst late frame that came as it ended. */
function judged(faults, report) {
  const originMs = Date.parse(report.startedAt);
  return faults.map((fault) => {
    // An app commits nothing during a fault of its own.
    const fromMs = EXPECTED[fault.name].startsWith('client') ? fault.endMs - 5 : fault.startMs - 30;
    const [late] = lateFrames(report)
      .filter(({ timeMs }) => originMs + timeMs > fromMs && originMs + timeMs < fault.endMs + 60)
      .sort((a, b) => b.intervalMs - a.intervalMs);
    return { ...fault, late, said: late ? `${late.blame} ${late.cause}` : 'nothing' };
  });
}

function expectRight(faults, share) {
  const wrong = faults.filter(({ name, said }) => said !== EXPECTED[name]);
  const misses = wrong.map(({ name, said, late }) => `${name} at ${late?.timeMs}: ${said}`);
  expect(wrong.length <= faults.length * (1 - share) + 1e-9 ? [] : misses).toEqual([]);
}

async function inject(names, rounds, { variables = [], wrap = undefined } = {}) {
  const [compositor, user] = [await sway(), ordinaryUser()];
  const library = join(user.dir, 'faults.so');
  execFileSync('cc', [
    '-O2',
    '-shared',
    '-fPIC',
    '-pthread',
    '-o',
    library,
    join(__dirname, 'injected-faults.c'),
  ]);
  chmodSync(library, 0o755);
  const app = ['env', `LD_PRELOAD=${library}`, `FAULTS=${names}`, `ROUNDS=${rounds}`, ...variables];
  const { run, report } = user.proxy(['--', ...app, 'weston-simple-shm'], { env: compositor.env, wrap });
  const live = await report();
  const faults = run.stdout
    .trim()
    .split('\n')
    .map((line) => {
      const [name, ...times] = line.split(' ');
      const [startMs, endMs, cpuMs] = times.map(Number);
      return { name, startMs, endMs, cpuMs };
    });
  expect(faults).toHaveLength(names.length * rounds);
  // A spin that the machine itself kept from its CPU has no one true cause.
  const clean = faults.filter(
    ({ name, startMs, endMs, cpuMs }) => !name.endsWith('spin') || cpuMs > (endMs - startMs) * 0.7,
  );
  return { user, report: live, faults: judged(clean, live) };
}

it('names the cause of injected faults, and a replay says the same', async () => {
  const names = ['spin', 'sleep', 'lock', 'hog', 'stop'];
  const { user, report, faults } = await inject(names, 20);
  expectRight(faults, 0.95);
  for (const name of names)
    expect(faults.filter((one) => one.name === name && one.said === EXPECTED[name]).length).toBeGreaterThan(
      4,
    );
  const blockedIn = (name) => faults.find((one) => one.name === name && one.said === 'client blocked').late;
  expect(blockedIn('sleep')).toMatchObject({
    thread: 'weston-simple-s',
    waitingIn: expect.stringMatching(/nanosleep/),
  });
  expect(blockedIn('lock')).toMatchObject({
    thread: 'weston-simple-s',
    waitingIn: expect.stringMatching(/futex/),
  });
  expect(report.notes).toEqual([]);

  await runProxy(['--replay', user.capture, '--report', join(user.dir, 'replay.json')]);
  expect(readJson(join(user.dir, 'replay.json'))).toEqual(report);
}, 120_000);

it('names the cause of one missed refresh', async () => {
  const { faults } = await inject(['short-spin', 'short-sleep'], 15);
  const late = faults.filter(({ said }) => said !== 'nothing');
  expect(late.length).toBeGreaterThan(10);
  expectRight(late, 0.8);
});

it('names the cause when the compositor is frozen or starved', async () => {
  const user = ordinaryUser();
  const [runtime, core] = [
    join(user.dir, 'home'),
    /(\d+)\n/.exec(execFileSync('taskset', ['-pc', `${process.pid}`], { encoding: 'utf8' }))[1],
  ];
  // The hogs share Weston's session, as the scheduler weighs sessions first. Beside only one, Weston at times keeps its pace.
  const script = `for hog in 1 2 3 4 5; do sh -c 'kill -STOP $$; while :; do :; done' & echo $!; done
    exec chrt --idle 0 weston --backend=headless-backend.so --use-pixman --no-config --socket=weston --idle-time=0`;
  const weston = start(unprivileged(['taskset', '-c', core, 'sh', '-c', script]), {
    env: { XDG_RUNTIME_DIR: runtime },
  });
  const env = { XDG_RUNTIME_DIR: runtime, WAYLAND_DISPLAY: 'weston' };
  await until(() => whyUnreachable(join(runtime, 'weston')) === undefined);
  const { run, report, capture } = user.proxy(['--', 'weston-simple-shm'], { env });
  await untilFrames(capture, 90);
  const faults = [];
  for (let turn = 0; turn < 40; turn++) {
    const [name, pids, begin, end] =
      turn % 2 === 0
        ? ['frozen', [weston.pid], 'SIGSTOP', 'SIGCONT']
        : ['starved', weston.stdout.trim().split('\n').map(Number), 'SIGCONT', 'SIGSTOP'];
    const startMs = unixMs();
    for (const pid of pids) process.kill(pid, begin);
    await sleep(name === 'frozen' ? 120 : 200);
    for (const pid of pids) process.kill(pid, end);
    faults.push({ name, startMs, endMs: unixMs() });
    await sleep(350 + ((turn * 7) % 25));
  }
  run.child.kill('SIGINT');
  const live = await report();
  expectRight(judged(faults, live), 0.95);
}, 90_000);

it("finds the cause that each of the demo's faults is named for", async () => {
  const user = ordinaryUser();
  // Not `io`: whether a write waits depends on the machine's disk.
  const causes = ['cpu', 'starved', 'blocked', 'stopped'];
  const demo = [...user.demo, '--fault', causes.join(), '--frames', '310'];
  const report = await user.proxy(['--', ...demo], { env: (await sway()).env }).report();
  const planned = lateFrames(report).filter(
    ({ frame, cause }) => cause === causes[(frame / 25 - 1) % causes.length],
  );
  expect(new Set(planned.map(({ cause }) => cause))).toEqual(new Set(causes));
});

it('reports a hang that never ends, and breaks frame.max with it', async () => {
  const user = ordinaryUser();
  const args = ['--headless-compositor', '--duration', '6s', '--budget', 'frame.max<=1s'];
  const { run, report } = user.proxy([...args, '--', ...user.demo, '--hang-after', '40']);
  const { findings, clients } = await report();
  expect(findings).toContainEqual(
    expect.objectContaining({ rule: 'hang', message: expect.stringMatching(/blocked.*futex/) }),
  );
  expect(clients[0].surfaces[0].hangMs).toBeGreaterThan(1000);
  expect(run.stderr).toMatch(/frame\.max<=1s BROKEN/);
});

describe('where Linux does not tell', () => {
  it('gives one note, and no guess, for the sleep of an app that is not dumpable', async () => {
    const { report, faults } = await inject(['sleep', 'stop'], 3, { variables: ['NOT_DUMPABLE=1'] });
    expect(report.notes).toEqual([expect.stringMatching(/not dumpable/)]);
    // Events that lie unread still show that it was blocked.
    const sleeps = faults.filter(
      ({ name, said }) => name === 'sleep' && /^client (blocked|unknown)/.test(said),
    );
    expect(sleeps.length).toBeGreaterThan(1);
    expect(sleeps.filter(({ late }) => late.waitingIn)).toEqual([]);
    expect(faults.map(({ said }) => said)).toContain('client stopped');
  });

  // The owner of a user namespace sees through hidepid, so only root can set this up.
  (process.getuid() === 0 ? it : it.skip)(
    'gives one note, and unknown, for an app that hidepid hides',
    async () => {
      const hide = 'mount -t proc -o hidepid=2 proc /proc && exec "$@"';
      const wrap = (argv) => ['unshare', '--pid', '--fork', '--kill-child', 'sh', '-c', hide, 'sh', ...argv];
      const { report } = await inject(['sleep', 'stop'], 3, { variables: ['NOT_DUMPABLE=1'], wrap });
      expect(report.notes.filter((note) => note.includes('an app'))).toEqual([
        expect.stringMatching(/hides it/),
      ]);
      const causes = lateFrames(report)
        .filter(({ blame }) => blame === 'client')
        .map(({ cause }) => cause);
      expect(new Set(causes)).toEqual(new Set(['unknown']));
    },
  );

  it('gives one note, and unknown, for a compositor in another pid namespace', async () => {
    const [compositor, user] = [await sway(), ordinaryUser()];
    const own = process.getuid() === 0 ? [] : ['--map-root-user'];
    const wrap = (argv) => ['unshare', ...own, '--pid', '--fork', '--kill-child', '--mount-proc', ...argv];
    const { report, capture } = user.proxy(['--', ...user.demo, '--frames', '300'], {
      env: compositor.env,
      wrap,
    });
    await untilFrames(capture, 60);
    process.kill(compositor.run.pid, 'SIGSTOP');
    await sleep(200);
    process.kill(compositor.run.pid, 'SIGCONT');
    const live = await report();
    expect(live.notes).toEqual([expect.stringMatching(/the compositor .*another pid namespace/)]);
    const causes = lateFrames(live)
      .filter(({ blame }) => blame === 'compositor')
      .map(({ cause }) => cause);
    expect(new Set(causes)).toEqual(new Set(['unknown']));
  });
});
