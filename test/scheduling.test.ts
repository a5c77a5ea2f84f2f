import { readdirSync } from 'node:fs';
import { release } from 'node:os';
import { join } from 'node:path';
import { abi, libc } from '@wlhax/sys';
import { PROXY, scriptedCompositor } from './harness/proxy';
import { onCleanup, start, tempDir, until } from './harness/resources';

const SCHED_BATCH = 3;
const RELAY_SLICE_NS = 300_000;
const MAIN_SLICE_NS = 6_000_000;
const [major, minor] = release().split('.').map(Number);
const kernelHasSlices = major > 6 || (major === 6 && minor >= 12);

function schedulingOf(thread) {
  const words = new Int32Array(abi.SCHED_ATTR.words);
  expect(libc().syscall(abi.SYS_SCHED.getattr, Number(thread), words, words.byteLength, 0)).toBe(0);
  const { policy, nice, runtime } = abi.SCHED_ATTR;
  return { policy: words[policy], nice: words[nice], sliceNs: words[runtime] };
}

async function startUnder(prefix) {
  const [compositor, socket] = [scriptedCompositor(), join(tempDir(), 'proxy')];
  const command = ['sh', '-c', 'echo $$; exec sleep 60'];
  const run = start([
    ...prefix,
    ...PROXY,
    '--upstream',
    compositor.path,
    '--listen',
    socket,
    '--',
    ...command,
  ]);
  const pid = await until(() => Number(run.stdout));
  onCleanup(() => process.kill(pid));
  return { app: schedulingOf(pid), threads: readdirSync(`/proc/${run.pid}/task`).map(schedulingOf) };
}

it('gives the relay a short time slice and its other threads a long one, and passes neither to the app', async () => {
  const { app, threads } = await startUnder(['nice', '-n', '3']);
  const own = schedulingOf(0);
  const usual = { ...own, nice: Math.min(19, own.nice + 3) };
  expect(app).toEqual(usual);
  expect(threads.map(({ nice }) => nice)).toEqual(threads.map(() => usual.nice));
  expect([threads[0].sliceNs, Math.min(...threads.map(({ sliceNs }) => sliceNs))]).toEqual(
    kernelHasSlices ? [MAIN_SLICE_NS, RELAY_SLICE_NS] : [usual.sliceNs, usual.sliceNs],
  );
});

it('leaves a policy that the user chose as it is', async () => {
  const { app, threads } = await startUnder(['chrt', '--batch', '0']);
  expect(app.policy).toBe(SCHED_BATCH);
  for (const thread of threads) expect(thread).toEqual(app);
});
