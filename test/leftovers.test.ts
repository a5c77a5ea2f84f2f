import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { weston } from './harness/compositors';
import { adopt, isRunning } from './harness/processes';
import { DEMO, PROXY } from './harness/proxy';
import { start, tempDir, until } from './harness/resources';
import { DASHBOARD, terminal } from './harness/tmux';

/** A script that starts an app which freezes, and which ignores SIGTERM. It writes the app's pid to the file `pid`. */
const wrapper = (prefix, then) => [
  ...['sh', '-c', `${prefix} "$@" & echo $! > pid; ${then}`, 'sh'],
  ...[DEMO[0], '--import', 'data:text/javascript,process.on("SIGTERM", () => {})'],
  ...[DEMO[1], '--hang-after', '2'],
];
const pidIn = (dir) => until(() => adopt(/\d+/.exec(readFileSync(join(dir, 'pid'), 'utf8'))[0]));

const END_ONCE_DRAWN = 'until [ -e drawn ]; do sleep 0.02; done';

it.each([
  ['under a script that waits', '', 'wait'],
  ['whose script has ended', '', END_ONCE_DRAWN],
  ['that lacks the variable', 'env -u WLHAX_RUN', 'wait'],
  ['in a session of its own', '>/dev/null 2>&1 setsid', END_ONCE_DRAWN],
])('ends a frozen app %s', async (_, prefix, then) => {
  const [{ env }, cwd] = [await weston(), tempDir()];
  const run = start([...PROXY, '--log', '-', '--filter', '.attach', ...wrapper(prefix, then)], { env, cwd });
  const app = await pidIn(cwd);
  await until(() => run.stdout.includes('.attach('));
  writeFileSync(join(cwd, 'drawn'), '');
  await until(() => then === 'wait' || run.stderr.includes('the command has ended'));
  run.child.kill('SIGTERM');
  expect((await run.exited).stderr).not.toContain('crash');
  await until(() => !isRunning(app));
});

it('ends a frozen app when the dashboard is closed', async () => {
  const term = terminal({ env: (await weston()).env });
  term.run([...DASHBOARD, ...wrapper('', 'wait')]);
  await term.shows(/connected/);
  const app = await pidIn(term.dir);
  expect(isRunning(app)).toBe(true);
  term.enter(':q');
  await until(() => !isRunning(app));
});

it.each([
  ['ends a background job', [], 'sleep 100 >/dev/null 2>&1', false],
  ['ends a daemon that holds the output open', [], 'setsid sleep 100', false],
  ['leaves any other daemon', [], 'setsid sleep 100 >/dev/null 2>&1', true],
  ['leaves a background job with --keep-apps', ['--keep-apps'], 'sleep 100', true],
])('%s', async (_, flags, job, stays) => {
  const [{ env }, cwd] = [await weston(), tempDir()];
  await start([...PROXY, ...flags, 'sh', '-c', `${job} & echo $! > pid`], { env, cwd }).exited;
  expect(isRunning(await pidIn(cwd))).toBe(stays);
});

it('kills a frozen app at a second signal, which does not wait', async () => {
  const [{ env }, cwd] = [await weston(), tempDir()];
  const run = start([...PROXY, '--log', '-', '--filter', '.attach', ...wrapper('', 'wait')], { env, cwd });
  const app = await pidIn(cwd);
  await until(() => run.stdout.includes('.attach('));
  await until(() => !run.child.kill('SIGTERM'));
  expect(run.child.exitCode).toBe(1);
  await until(() => !isRunning(app));
});
