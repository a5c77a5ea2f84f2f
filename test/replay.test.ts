import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { wire } from './harness/peer';
import { PROXY, runProxy, startRig } from './harness/proxy';
import { readJson, ROOT, start, tempDir, until } from './harness/resources';
import { terminal } from './harness/tmux';

const SAMPLE = join(ROOT, 'test/samples/version-1.wlhax');

it.each([1, 2, 3, 4])('opens the version %d sample whole', async (version) => {
  const report = join(tempDir(), 'report.json');
  const run = start([...PROXY, '--replay', '-', '--report', report]);
  run.child.stdin.end(readFileSync(join(ROOT, `test/samples/version-${version}.wlhax`)));
  expect((await run.exited).status).toBe(0);
  const stored = readJson(join(ROOT, `test/samples/version-${version}.json`));
  // Later releases may add fields and findings, word a finding better, and trace it further back.
  const { findings, ...figures } = stored;
  const replayed = readJson(report);
  expect(replayed).toMatchObject(figures);
  for (const { timeMs, ...finding } of findings) {
    const same = replayed.findings.find(
      ({ rule, client }) => rule === finding.rule && client === finding.client,
    );
    expect(same).toMatchObject({ ...finding, message: expect.any(String), advice: expect.any(String) });
    expect(same.timeMs).toBeLessThanOrEqual(timeMs);
  }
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

const MESSAGE = '[ 1.000]  -> wl_surface@3.commit()\n';
/** Gzip files may be joined, so each level repeats the one within: 16 MiB become 256 GiB. */
const swollen = (head, filling) =>
  [128, 128].reduce(
    (bytes, times) => gzipSync(Buffer.concat(Array(times).fill(bytes))),
    gzipSync(Buffer.concat([Buffer.from(head), Buffer.alloc(2 ** 24, filling)])),
  );

it.each([
  ['blank lines', '', '\n', /250,000 lines that are not Wayland's/],
  ['other lines after a message', MESSAGE, 'a\nb\n', /250,000 lines that are not Wayland's/],
  ['long lines', '', `${'x'.repeat(4095)}\n`, /250,000 lines that are not Wayland's/],
  ['bytes after an empty zip', 'PK\x05\x06', '\0', /128 MiB and 2000 times its size/],
])(
  'refuses, in little memory and CPU time, a small archive of endless %s',
  async (_, head, filling, words) => {
    const file = join(tempDir(), 'endless.gz');
    writeFileSync(file, swollen(head, filling));
    const caps = ['prlimit', '--cpu=20', `--data=${2 ** 30}`];
    expect(
      await start([...caps, ...PROXY, '--replay', file], {
        env: { NODE_OPTIONS: '--max-old-space-size=128' },
      }).exited,
    ).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(words),
    });
  },
);
