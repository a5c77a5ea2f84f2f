import { openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { performance } from 'node:perf_hooks';
import { whyUnreachable } from '@wlhax/proxy';
import { collector } from '../harness/collector';
import { sway } from '../harness/compositors';
import { Peer } from '../harness/peer';
import { PROXY, startProxy } from '../harness/proxy';
import { sleep, start, tempDir } from '../harness/resources';
import { DASHBOARD, terminal } from '../harness/tmux';
import { scrapeEachSecond } from './latency';
import { compiled, cpuPercent, inTurn, loadRig, median, pairedRatio } from './measure';
import { show } from './results';

const RUN_MS = 8000;
const COLD_MS = 15_000;
const ROUNDS = 3;
const PROBE_WARM_UP_MS = 30_000;
const PROBE_ROUND_MS = 5000;
const PROBE_PINGS = 120;
/** In percent of a core. Two idle proxies differ by about this much. */
const IDLE_RESOLUTION = 0.02;

/** Runs weston-simple-shm, and measures while it is under way. */
async function withClient(env, debug, measure) {
  const log = join(tempDir(), 'debug.log');
  const client = start(['weston-simple-shm'], {
    env: { ...env, ...(debug && { WAYLAND_DEBUG: '1' }) },
    stdio: ['ignore', 'ignore', openSync(log, 'w')],
  });
  await sleep(500);
  const percent = await measure(client.pid);
  client.child.kill('SIGKILL');
  await client.exited;
  const commits = [...readFileSync(log, 'utf8').matchAll(/\[ *([\d.]+)\].*\.commit\(/g)]
    .map((match) => Number(match[1]))
    .slice(30);
  const intervals = commits
    .slice(1)
    .map((time, index) => time - commits[index])
    .sort((a, b) => a - b);
  return { percent, p50: median(intervals), p99: intervals[Math.floor(intervals.length * 0.99)] };
}

export async function realClient() {
  const { socket, env } = await sway();
  const proxy = await startProxy(socket, ['--otlp', (await collector()).url]);
  scrapeEachSecond(proxy.url);
  const proxiedEnv = { ...env, WAYLAND_DISPLAY: proxy.socket };
  const bare = join(tempDir(), 'bare');
  const relay = start([compiled('relay', tempDir()), bare, socket]);
  const cold = await withClient(proxiedEnv, false, async () => [
    await cpuPercent(proxy.run.pid, COLD_MS),
    await cpuPercent(proxy.run.pid, 3 * COLD_MS),
    await cpuPercent(proxy.run.pid, 2 * COLD_MS),
  ]);
  const { direct, proxied } = await inTurn(ROUNDS, {
    direct: () => withClient(env, true, () => sleep(RUN_MS)),
    proxied: () => withClient(proxiedEnv, true, () => cpuPercent(proxy.run.pid, RUN_MS)),
  });
  const baseline = await withClient({ ...env, WAYLAND_DISPLAY: bare }, true, () =>
    cpuPercent(relay.pid, RUN_MS),
  );
  const [theirs, ours] = [direct, proxied].map((runs) => runs.map(({ p99 }) => p99));
  show('frame rate', `${(1000 / median(proxied.map(({ p50 }) => p50))).toFixed(1)} fps`);
  show("the C relay's CPU", `${baseline.percent.toFixed(2)}% of a core`);
  for (const [when, percent] of [
    ['the first 15 s', cold.percent[0]],
    ['the next 45 s', cold.percent[1]],
    ['after a minute', cold.percent[2]],
    ['just after another app starts', median(proxied.map((run) => run.percent))],
  ])
    show(
      `wlhax's CPU, ${when}`,
      `${percent.toFixed(2)}% of a core, ${(percent / baseline.percent).toFixed(1)}×`,
      '2%',
      percent < 2,
    );
  show(
    'interval p99 by its own log',
    `${median(ours).toFixed(2)} ms; direct ${median(theirs).toFixed(2)} ms; ${pairedRatio(ours, theirs).toFixed(2)}×`,
    "the direct rounds' range",
    median(ours) <= Math.max(...theirs),
  );
}

export async function debugLogCost() {
  const { socket, env } = await sway();
  const proxy = await startProxy(socket, ['--record', join(tempDir(), 'run.wlhax')]);
  const cost = (variables, debug) => async () =>
    (await withClient(variables, debug, (pid) => cpuPercent(pid, RUN_MS / 2))).percent;
  const results = await inTurn(ROUNDS, {
    'client alone': cost(env, false),
    'with WAYLAND_DEBUG=1 to a file': cost(env, true),
    'under --record': cost({ ...env, WAYLAND_DISPLAY: proxy.socket }, false),
  });
  for (const [name, values] of Object.entries(results)) {
    show(
      name,
      `${median(values).toFixed(2)}% of a core, ${pairedRatio(values, results['client alone']).toFixed(2)}×`,
    );
  }
}

export async function idle() {
  const { dir, direct } = await loadRig();
  const [proxy, term] = [await startProxy(direct), terminal()];
  term.run([...DASHBOARD, '--upstream', direct, '--listen', join(dir, 'dashboard')]);
  await term.shows(/No client yet/);
  for (const socket of [proxy.socket, join(dir, 'dashboard')]) Peer.connect(socket);
  const baseline = start([process.execPath, '-e', 'setInterval(() => {}, 1000)']);
  // V8 tidies its heap once, up to 35 s after the start.
  await sleep(40_000);
  const names = [
    'Node with a 1 s timer',
    'wlhax-proxy --metrics, one silent client',
    'the dashboard, one silent client',
  ];
  const percents = await Promise.all(
    [baseline.pid, proxy.run.pid, term.pid()].map((pid) => cpuPercent(pid, 20_000)),
  );
  percents.forEach((percent, index) =>
    show(names[index], `${percent.toFixed(3)}% of a core`, index > 0 && '0.2%', percent < 0.2),
  );
}

export async function startup() {
  const { dir, direct } = await loadRig();
  const socket = join(dir, 'proxy');
  const timed = (begin) => async () => {
    const startMs = performance.now();
    const run = await begin();
    const durationMs = performance.now() - startMs;
    run.child.kill();
    await run.exited;
    return durationMs;
  };
  const launch = async () => {
    const run = start([...PROXY, '--upstream', direct, '--listen', socket]);
    while (whyUnreachable(socket) !== undefined) await sleep(1);
    return run;
  };
  const results = await inTurn(21, {
    'node -e 0': timed(() => start([process.execPath, '-e', '0']).exited),
    'until the socket accepts': timed(launch),
    'until a first round-trip is answered': timed(async () => {
      const run = await launch();
      const client = Peer.connect(socket);
      await client.send(Buffer.from(Uint32Array.of(1, 12 << 16, 2).buffer));
      await client.receive(24);
      return run;
    }),
  });
  for (const [name, values] of Object.entries(results)) {
    const ratio = pairedRatio(values, results['node -e 0']);
    show(
      name,
      `${median(values).toFixed(0)} ms, ${ratio.toFixed(2)}×`,
      name.includes('accepts') && '3×',
      ratio <= 3,
    );
  }
}

/** The same proxy with and without its probes, side by side. */
export async function probes() {
  const both = async (upstream) => ({
    on: await startProxy(upstream),
    off: await startProxy(upstream, ['--no-probes']),
  });
  const { socket, env } = await sway();
  const pair = await both(socket);
  const clients = Object.values(pair).map((proxy) =>
    start(['weston-simple-shm'], { env: { ...env, WAYLAND_DISPLAY: proxy.socket } }),
  );
  const compare = async (label, proxies, rounds, target) => {
    const results = [];
    for (let round = 0; round < rounds; round++)
      results.push(
        await Promise.all([proxies.on, proxies.off].map(({ run }) => cpuPercent(run.pid, PROBE_ROUND_MS))),
      );
    const added = results.map(([on, off]) => on - off);
    const percent = (values) => `${median(values).toFixed(3)}%`;
    show(`${label}, --no-probes`, `${percent(results.map(([, off]) => off))} of a core`);
    show(
      `${label}, added by the probes`,
      `${percent(added)} of a core`,
      `${target}%`,
      median(added) <= target,
    );
  };
  await sleep(PROBE_WARM_UP_MS);
  await compare('60 fps', pair, 5, 0.5);
  const [frames, stutters] = await Promise.all(
    ['frames', 'stutters'].map((name) => pair.on.metric(`wlhax_${name}_total`)),
  );
  show('how smooth that was', `${stutters} stutters in ${frames} frames`);
  for (const client of clients) client.child.kill('SIGKILL');

  // A terminal that has animated, so the sampler runs and knows it, and is then left alone.
  const script = 'for line in $(seq 100); do echo $line; sleep 0.02; done; exec sleep 600';
  for (const proxy of Object.values(pair))
    start(['foot', 'sh', '-c', script], { env: { ...env, WAYLAND_DISPLAY: proxy.socket } });
  await sleep(10_000);
  await compare('idle', pair, 3, IDLE_RESOLUTION);

  const { direct, run } = await loadRig();
  const { on, off } = await both(direct);
  const cases = {
    on: () => run('ping', on.socket, PROBE_PINGS),
    off: () => run('ping', off.socket, PROBE_PINGS),
  };
  await inTurn(20, cases);
  const results = await inTurn(41, cases);
  const [ours, theirs] = [results.on, results.off].map((rows) => rows.map(([p50]) => p50));
  const ratios = ours.map((value, index) => value / theirs[index]).sort((a, b) => a - b);
  const [low, middle, high] = [1, 2, 3].map((quarter) => ratios[(ratios.length * quarter) >> 2].toFixed(2));
  show('round-trip p50, --no-probes', `${median(theirs).toFixed(1)} µs`);
  show(
    'round-trip p50, with probes',
    `${median(ours).toFixed(1)} µs, ${middle}× (the middle half of the rounds: ${low} to ${high})`,
    '1× within that half',
    Number(low) <= 1,
  );
}
