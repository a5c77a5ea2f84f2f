import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Listener } from './harness/peer';
import { PROXY, startRig } from './harness/proxy';
import { sleep, start, tempDir, until } from './harness/resources';

/** Runs the line in bash, where `"$@"` is `wlhax-proxy` or the given words. */
function shell(line, words = PROXY) {
  const cwd = tempDir();
  new Listener(join(cwd, 'wayland-1'));
  const env = { XDG_RUNTIME_DIR: cwd, WAYLAND_DISPLAY: 'wayland-1' };
  return Object.assign(start(['bash', '-c', line, 'bash', ...words], { env, cwd }), { cwd });
}

/** The output of the line with wlhax, and then without it. */
const outputs = (line) =>
  Promise.all([PROXY, []].map(async (words) => (await shell(line, words).exited).stdout));

it.each([
  ['a few', 'exec 3>&1 5</dev/null 9< <(echo) 17</dev/zero'],
  ['all up to 20', 'for fd in {3..20}; do eval "exec $fd</dev/null"; done'],
  ['both ends of a pipe', 'exec 3< <(:); exec 4>/dev/fd/3'],
])('gives the command the descriptors of the shell: %s', async (_, open) => {
  const [proxied, direct] = await outputs(`${open}; "$@" sh -c 'stat -Lc "%n %F" /dev/fd/* 2>&-'; :`);
  expect([proxied, direct]).toEqual([direct, expect.stringContaining('/dev/fd/3 ')]);
});

it('gives the command bytes that are not UTF-8, in its name, arguments and variables', async () => {
  const [proxied, direct] = await outputs(String.raw`ln -s /bin/bash $'sh\xe9'
    env $'X_A=\xe9' $'X_\xff=1' "$@" $'./sh\xe9' -c '(cat /proc/$$/cmdline; grep -az ^X_ /proc/$$/environ) | od -tx1 -An -w999' $'\xfe' '' $'\xfd'`);
  expect([proxied, direct]).toEqual([direct, expect.stringMatching(/fe 00 00 fd 00.* 3d e9 00/)]);
});

it('gives the command a variable of the largest size', async () => {
  const line = `BIG=$(printf %131067s) "$@" sh -c 'echo \${#BIG}'`;
  expect(await outputs(line)).toEqual(['131067\n', '131067\n']);
});

it.each(['true', '--replay /dev/null --report r.json'])(
  'says that the working folder was deleted, for %s',
  async (args) => {
    expect(await shell(`mkdir gone; cd gone; rmdir ../gone; "$@" ${args}`).exited).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^wlhax: the working folder no longer exists\.\n.*\n$/),
    });
  },
);

const LOOP = 'echo ready; while [ ! -e stop ]; do sleep 0.02; done';

it('passes SIGUSR1 and SIGUSR2 on to the command', async () => {
  const run = shell(`exec "$@" sh -c 'trap "echo 1" USR1; trap "echo 2; exit 7" USR2; ${LOOP}'`);
  await until(() => run.stdout === 'ready\n');
  run.child.kill('SIGUSR1');
  await until(() => run.stdout === 'ready\n1\n');
  run.child.kill('SIGUSR2');
  expect(await run.exited).toMatchObject({
    status: 7,
    stderr: expect.not.stringMatching(/debugger|inspector/i),
  });
});

it('ignores SIGUSR1 and SIGUSR2 without a command', async () => {
  const rig = await startRig();
  for (const signal of ['SIGUSR1', 'SIGUSR2']) rig.run.child.kill(signal);
  await rig.page();
  await rig.stop();
  expect(rig.run).toMatchObject({ status: 0, stderr: expect.not.stringMatching(/debugger|inspector/i) });
});

it.each([
  ['nohup', 0],
  ['env', 129],
])('treats a hangup under %s as the command would', async (prefix, status) => {
  const run = shell(`exec ${prefix} "$@" sh -c '${LOOP}'`);
  await until(() => run.stdout === 'ready\n');
  process.kill(-run.pid, 'SIGHUP');
  // Longer than wlhax would wait before it killed the command.
  await Promise.race([run.exited, sleep(2500, undefined, { ref: false })]);
  writeFileSync(join(run.cwd, 'stop'), '');
  expect((await run.exited).status).toBe(status);
});
