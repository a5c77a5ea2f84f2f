/** Live runs on today's compositors. The corpus holds many more, as captures. */
import { join } from 'node:path';
import { record, type Plan } from '../accuracy/record';
import { score } from '../accuracy/score';
import { DESKTOPS, inTree, userDir } from '../harness/desktops';
import { runProxy } from '../harness/proxy';
import { dist, readJson, start, tempDir } from '../harness/resources';

async function scored(plan: Omit<Plan, 'probes'>) {
  const capture = join(tempDir(), 'run.wlhax');
  const truth = await record({ ...plan, probes: true }, capture);
  return { capture, ...(await score(capture, truth)) };
}

it.each(DESKTOPS)('starts %s for --compositor, and leaves nothing of it', async (name) => {
  const dir = userDir();
  const report = join(dir, 'report.json');
  const args = [
    '--compositor',
    name,
    '--duration',
    '1500ms',
    '--report',
    report,
    '--',
    'weston-presentation-shm',
  ];
  const left = 'node "$@" && sleep 0.3 && [ -z "$(grep -ls "$TMPDIR/wlhax-" /proc/[0-9]*/environ)" ]';
  const argv = inTree(['sh', '-c', left, 'sh', dist('wlhax-proxy.js'), ...args]);
  expect(await start(argv, { env: { TMPDIR: dir } }).exited).toMatchObject({ status: 0 });
  const [{ intervalMs }] = readJson(report).clients[0].surfaces;
  expect(Math.abs(intervalMs.p50 - (name === 'weston' ? 25 : 16.7))).toBeLessThan(3);
});

// A busy machine adds late frames of its own, so one live run is held to less than the corpus is.
it.each(DESKTOPS)('names the side and the cause of short delays on %s', async (compositor) => {
  const { faults } = await scored({ app: 'qt', compositor, kind: 'faults', amount: 8 });
  const amiss = faults.filter(({ result }) => result !== 'right' && result !== 'absorbed');
  expect(amiss.length > 2 ? amiss : []).toEqual([]);
  expect(faults.filter(({ result }) => result === 'right').length).toBeGreaterThanOrEqual(4);
});

it.each(['sway', 'mutter', 'plasma'] as const)('gives true figures of Firefox on %s', async (compositor) => {
  const { capture, frames, pauses, faults } = await scored({
    app: 'firefox',
    compositor,
    kind: 'faults',
    amount: 8,
  });
  expect(pauses).toBeLessThan(frames * 0.05);
  const named = faults.filter(({ side, said }) => said.some((words) => words.startsWith(side)));
  expect(named.length).toBeGreaterThanOrEqual(5);
  await runProxy(['--replay', capture, '--report', `${capture}.json`]);
  const surfaces = readJson(`${capture}.json`).clients.flatMap((client) => client.surfaces);
  const [page] = surfaces.sort((a, b) => b.frames - a.frames);
  expect(page.intervalMs.count).toBeGreaterThan(page.frames * 0.9);
  expect(Math.abs(page.intervalMs.p50 - 16.7)).toBeLessThan(2);
});
