import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { collector } from '../harness/collector';
import { startProxy } from '../harness/proxy';
import { freePort, onCleanup, start } from '../harness/resources';
import { DASHBOARD, terminal } from '../harness/tmux';
import { cpuSeconds, inTurn, loadRig, median, pairedRatio } from './measure';
import { show } from './results';
import { peerProxy } from './peer-proxy';

/** Many short rounds: the cost of a wake-up drifts from second to second. */
const ROUNDS = 15;
/** Over a second's worth, so that every round meets a scrape. Those that do have a far higher p99. */
const PINGS = 1000;
const WARM_UP_ROUNDS = 4;

const besideRelay = (values, baseline) =>
  `${median(values).toFixed(1)} µs, ${pairedRatio(values, baseline).toFixed(2)}× the C relay`;

export function scrapeEachSecond(url) {
  const timer = setInterval(() => fetch(url).then((response) => response.text(), String), 1000);
  onCleanup(() => clearInterval(timer));
}

export async function latency() {
  const { dir, direct, bare, barePid, run } = await loadRig();
  const metrics = await startProxy(direct);
  const sleeping = await startProxy(direct, [], { env: { WLHAX_POLL: '0' } });
  const peer = await peerProxy()?.(direct);
  const [everything, port, term] = [
    join(dir, 'everything'),
    await freePort(),
    terminal({ width: 160, height: 50 }),
  ];
  const sinks = [
    '--metrics',
    String(port),
    '--otlp',
    (await collector()).url,
    '--record',
    join(dir, 'run.wlhax'),
  ];
  term.run([...DASHBOARD, '--upstream', direct, '--listen', everything, ...sinks]);
  await term.shows(/No client yet/);
  for (const { url } of [metrics, sleeping]) scrapeEachSecond(url);
  scrapeEachSecond(`http://127.0.0.1:${port}/metrics`);
  const paths = {
    direct: [direct],
    'bare C relay': [bare, barePid],
    ...(peer && { 'wl-proxy': [peer.socket, peer.run.pid] }),
    'wlhax --metrics': [metrics.socket, metrics.run.pid],
    'the same, not polling': [sleeping.socket, sleeping.run.pid],
    'dashboard, metrics, OTLP and capture': [everything],
  };
  const measure = (path, pid) => async () => {
    const before = pid && cpuSeconds(pid);
    const [p50, p99] = await run('ping', path, PINGS);
    return [p50, p99, pid && ((cpuSeconds(pid) - before) * 1e6) / PINGS];
  };
  const cases = Object.fromEntries(
    Object.entries(paths).map(([name, [path, pid]]) => [name, measure(path, pid)]),
  );
  await inTurn(WARM_UP_ROUNDS, cases);
  const results = await inTurn(ROUNDS, cases);
  const column = (name, index) => results[name].map((row) => row[index]);
  const targets = { 'wlhax --metrics': [1.05, 1.3], 'dashboard, metrics, OTLP and capture': [1.25, 1.5] };
  for (const name of Object.keys(paths)) {
    ['p50', 'p99', 'CPU for each'].forEach((label, index) => {
      if (column(name, index)[0] === undefined) return;
      const [values, baseline] = [column(name, index), column('bare C relay', index)];
      const target = targets[name]?.[index];
      show(
        `${name}, ${label}`,
        besideRelay(values, baseline),
        target && `${target}×`,
        pairedRatio(values, baseline) <= target,
      );
    });
  }
  await onBusyCores(cases, ['bare C relay', ...(peer ? ['wl-proxy'] : []), 'wlhax --metrics']);
}

/** As when an app renders on every core. The first name is the baseline. */
async function onBusyCores(cases, names) {
  for (let core = 0; core < availableParallelism(); core++) start(['sh', '-c', 'while :; do :; done']);
  const results = await inTurn(ROUNDS, Object.fromEntries(names.map((name) => [name, cases[name]])));
  for (const name of names) {
    ['p50', 'p99'].forEach((label, index) => {
      const [values, baseline] = [name, names[0]].map((key) => results[key].map((row) => row[index]));
      show(`${name}, every core busy, ${label}`, besideRelay(values, baseline));
    });
  }
}
