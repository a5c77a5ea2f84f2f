import { startProxy } from '../harness/proxy';
import { sleep, start } from '../harness/resources';
import { floodProxy } from './flood';
import { compiled, cpuPercent, inTurn, loadRig, median, pairedRatio, peakMiB } from './measure';
import { show } from './results';

const WARM_UP_MS = 4000;
const RUN_MS = 5000;
const MESSAGES = 20_000_000;

async function animate({ direct }, program, sizes) {
  const proxy = await startProxy(direct);
  const apps = start([program, proxy.socket, ...sizes.map(String)]);
  await sleep(WARM_UP_MS);
  const percent = await cpuPercent(proxy.run.pid, RUN_MS);
  const peak = peakMiB(proxy.run.pid);
  process.kill(-apps.pid, 'SIGKILL');
  const { clients } = await proxy.stop();
  const drew = clients.filter(({ complete, surfaces }) => complete && surfaces.length > 0);
  if (drew.length !== sizes[0]) throw new Error(`only ${drew.length} of ${sizes[0]} clients were followed`);
  return { percent, peak };
}

export async function scaling() {
  const rig = await loadRig();
  const program = compiled('animate', rig.dir);
  for (const [what, few, many] of [
    ['10 → 100 clients at 60 fps', [10, 1, 1], [100, 1, 1]],
    ['20 → 200 surfaces at 60 fps', [1, 20, 1], [1, 200, 1]],
    ['30 → 300 threads', [1, 1, 30], [1, 1, 300]],
  ]) {
    const [before, after] = [await animate(rig, program, few), await animate(rig, program, many)];
    const [time, memory] = [after.percent / before.percent, after.peak / before.peak];
    show(
      what,
      `${before.percent.toFixed(1)} → ${after.percent.toFixed(1)}% of a core, ${time.toFixed(1)}×; ${after.peak.toFixed(0)} MiB, ${memory.toFixed(2)}×`,
      'linear (10×)',
      time <= 10 && memory <= 10,
    );
  }
  for (const [what, few, many] of [
    ['a flood, 50 → 500 clients', [50, 0, 0], [500, 0, 0]],
    ['a flood, 10,000 → 100,000 objects alive', [1, 10_000, 0], [1, 100_000, 0]],
    ['the same, all used in scattered order', [1, 10_000, 10_000], [1, 100_000, 100_000]],
  ] as const) {
    const cost = (size) => async () =>
      (await floodProxy(rig, MESSAGES, size[0], size[1], size[2])).nanoseconds;
    const results = await inTurn(3, { few: cost(few), many: cost(many) });
    const ratio = pairedRatio(results.many, results.few);
    show(
      what,
      `${median(results.few).toFixed(0)} → ${median(results.many).toFixed(0)} ns of CPU a message, ${ratio.toFixed(2)}×`,
      'flat (1.25×)',
      ratio <= 1.25,
    );
  }
}
