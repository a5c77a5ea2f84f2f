import { performance } from 'node:perf_hooks';
import { startProxy } from '../harness/proxy';
import { sleep } from '../harness/resources';
import { cpuSeconds, inTurn, loadRig, median, pairedRatio, peakMiB } from './measure';
import { show } from './results';
import { peerProxy } from './peer-proxy';

const COLD_MESSAGES = 10_000_000;
const MESSAGES = 50_000_000;
const ROUNDS = 3;

/** The clock stops when the metrics show every message. */
async function floodThrough(proxy, { run }, messages, clients = 1, regions = 0, used = 0) {
  const earlier = (await proxy.metric('wlhax_messages_total', 'request')) ?? 0;
  const [startMs, cpuBefore] = [performance.now(), cpuSeconds(proxy.run.pid)];
  const [sent] = await run('flood', proxy.socket, messages, clients, regions, used);
  while ((await proxy.metric('wlhax_messages_total', 'request')) !== earlier + sent) {
    if (await proxy.metric('wlhax_unobserved_bytes_total')) throw new Error('messages were lost');
    await sleep(5);
  }
  return {
    millions: sent / (performance.now() - startMs) / 1000,
    nanoseconds: ((cpuSeconds(proxy.run.pid) - cpuBefore) / sent) * 1e9,
    peak: peakMiB(proxy.run.pid),
  };
}

async function withProxy({ direct }, measure) {
  const proxy = await startProxy(direct);
  const result = await measure(proxy);
  if ((await proxy.stop()).clients.some(({ complete }) => !complete))
    throw new Error('a client is incomplete');
  return result;
}

export const floodProxy = (rig, messages, clients = 1, regions = 0, used = 0) =>
  withProxy(rig, (proxy) => floodThrough(proxy, rig, messages, clients, regions, used));

export async function flood() {
  const rig = await loadRig();
  const peer = await peerProxy()?.(rig.direct);
  const through = (path) => async () => {
    const rates = [];
    for (const messages of [COLD_MESSAGES, MESSAGES]) {
      const startMs = performance.now();
      const [sent] = await rig.run('flood', path, messages, 1, 0, 0);
      rates.push({ millions: sent / (performance.now() - startMs) / 1000 });
    }
    return rates;
  };
  const results = await inTurn(ROUNDS, {
    direct: through(rig.direct),
    'bare C relay': through(rig.bare),
    ...(peer && { 'wl-proxy': through(peer.socket) }),
    wlhax: () =>
      withProxy(rig, async (proxy) => [
        await floodThrough(proxy, rig, COLD_MESSAGES),
        await floodThrough(proxy, rig, MESSAGES),
      ]),
  });
  ['10 million from a cold start', 'the next 50 million'].forEach((label, index) => {
    const rates = (name) => results[name].map((both) => both[index].millions);
    for (const name of Object.keys(results)) {
      const ratio = pairedRatio(rates(name), rates('bare C relay'));
      show(
        `${name}, ${label}`,
        `${median(rates(name)).toFixed(1)} million a second, ${ratio.toFixed(2)}× the C relay`,
        name === 'wlhax' && '0.25×',
        ratio >= 0.25,
      );
    }
    const lead = peer && pairedRatio(rates('wlhax'), rates('wl-proxy'));
    if (lead) show('the same, beside wl-proxy', `${lead.toFixed(2)}×`, '1×', lead > 1);
  });
  const [short, long] = [
    median(results.wlhax.map(([, { peak }]) => peak)),
    (await floodProxy(rig, MESSAGES * 10)).peak,
  ];
  show('peak memory', `${short.toFixed(0)} MiB`, '160 MiB', short <= 160);
  show(
    'peak memory, ten times as long',
    `${long.toFixed(0)} MiB, ${(long / short).toFixed(2)}×`,
    '160 MiB',
    long <= 160,
  );
}
