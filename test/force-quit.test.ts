import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { scene } from '@wlhax/model/testing';
import { sway } from './harness/compositors';
import { childrenOf, isRunning } from './harness/processes';
import { DEMO, perform, PROXY, startRig } from './harness/proxy';
import { readJson, start, tempDir, until } from './harness/resources';

const HUNG = [...DEMO, '--hang-after', '5'];

/** The pid that the compositor gives for the only window. */
function windowPid({ env }) {
  const socket = join(
    env.XDG_RUNTIME_DIR,
    readdirSync(env.XDG_RUNTIME_DIR).find((one) => /^sway-ipc/.test(one)),
  );
  const tree = execFileSync('swaymsg', ['-s', socket, '-t', 'get_tree'], { encoding: 'utf8' });
  return Number(/"pid": (\d+)/.exec(tree)?.[1] ?? 0);
}

it.each([
  ['an app', HUNG, (command) => command],
  [
    'an app behind a shell',
    ['sh', '-c', '"$@"; :', 'sh', ...HUNG],
    (command) => Object.values(childrenOf(command))[0],
  ],
])(
  'ends %s, and writes the report, when the pid that the compositor sees is killed',
  async (_, argv, appOf) => {
    const [compositor, report] = [await sway(), join(tempDir(), 'report.json')];
    const run = start([...PROXY, '--report', report, '--', ...argv], { env: compositor.env });
    const seen = await until(() => windowPid(compositor));
    expect(Object.values(childrenOf(run.pid))).toEqual([seen]);
    const app = appOf(seen);
    process.kill(seen, 'SIGKILL');
    expect((await run.exited).status).toBe(137);
    await until(() => !isRunning(app));
    expect(readJson(report).findings).toContainEqual(
      expect.objectContaining({ rule: 'command-failed', message: expect.stringContaining('SIGKILL') }),
    );
  },
);

it('warns of Force Quit once an app that connected by itself leaves a ping unanswered', async () => {
  const rig = await startRig();
  const client = scene().client();
  client.event(client.bind('xdg_wm_base'), 'ping', { serial: 1 });
  await perform(client.scene, rig.connect);
  await until(() => rig.run.stderr.includes('Force Quit'));
  expect(rig.run.stderr).toContain(
    `would kill wlhax and every app behind it, and no report would be written. End it with: kill -9 ${process.pid}`,
  );
});
