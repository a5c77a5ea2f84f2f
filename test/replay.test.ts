import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { wire } from './harness/peer';
import { PROXY, runProxy, startRig } from './harness/proxy';
import { readJson, ROOT, start, tempDir, until } from './harness/resources';
import { terminal } from './harness/tmux';

const SAMPLE = join(ROOT, 'test/samples/version-1.wlhax');

it.each([1, 2])('opens the version %d sample whole', async (version) => {
  const report = join(tempDir(), 'report.json');
  const run = start([...PROXY, '--replay', '-', '--report', report]);
  run.child.stdin.end(readFileSync(join(ROOT, `test/samples/version-${version}.wlhax`)));
  expect((await run.exited).status).toBe(0);
  const stored = readJson(join(ROOT, `test/samples/version-${version}.json`));
  // Later releases may add fields, and word a finding better.
  for (const finding of stored.findings)
    Object.assign(finding, { message: expect.any(String), advice: expect.any(String) });
  expect(readJson(report)).toMatchObject(stored);
});

it('writes a private capture as it goes, which replays after a kill', async () => {
  const capture = join(tempDir(), 'run.wlhax');
  const rig = await startRig(['--record', capture]);
  await (await rig.connect()).client.send(wire(1, 0, 0x12345678));
  await until(() => readFileSync(capture).includes(wire(1, 0, 0x12345678)));
  rig.run.child.kill('SIGKILL');
  await rig.run.exited;
  expect(statSync(capture).mode & 0o777).toBe(0o600);
  expect(await runProxy(['--replay', capture])).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/cut short[^]*1 request,/),
  });
});

it('replays at the original pace when asked, with a progress bar on a terminal', async () => {
  const term = terminal();
  term.run([...PROXY, '--replay', SAMPLE, '--pace', '--duration', '1500ms']);
  await term.shows(/[█░]{30} \d+% version-1\.wlhax/);
  await term.shows(/2 connections in 1.50 s/);
});
