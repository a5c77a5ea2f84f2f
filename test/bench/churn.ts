import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { scene } from '@wlhax/model/testing';
import { collector } from '../harness/collector';
import { startProxy } from '../harness/proxy';
import { onCleanup, runCleanups, sleep, tempDir, until } from '../harness/resources';
import { scrapeEachSecond } from './latency';
import { show } from './results';
import { fileSinks, showByQuarter, status } from './soak';

const CLIENTS = Number(process.env.CHURN_CLIENTS ?? 30_000);
const AT_ONCE = 100;
const FRAMES = 12;
const SAMPLE_EVERY = 100;
/** The sinks of the systemd unit are metrics, which every proxy here has, and traces. */
const SETS = {
  unit: { targetMiB: 160, args: () => [] },
  all: { targetMiB: 200, args: () => [...fileSinks(), '--web', '0'] },
};

/** A window that draws, stutters and breaks a rule, as turns: which side sends what, after how long. */
function turnsOfWindow(appId) {
  const window = scene()
    .toplevel({ appId, title: `Window of ${appId}` })
    .animate({ frames: FRAMES - 2 });
  window.frame({ drawMs: 70 }).frame().request('set_buffer_scale', { scale: 0 });
  const turns = [];
  for (const { type, direction, view, end, timeMs } of window.scene.records) {
    if (type !== 'messages') continue;
    const last = turns.at(-1);
    const bytes = Buffer.from(view.buffer, view.byteOffset, end);
    if (last?.direction === direction && last.timeMs === timeMs)
      last.bytes = Buffer.concat([last.bytes, bytes]);
    else turns.push({ direction, timeMs, waitMs: timeMs - (last?.timeMs ?? 0), bytes });
  }
  return turns;
}

async function play(turns, client, server) {
  for (const { direction, waitMs, bytes } of turns) {
    const [from, to] = direction === 'request' ? [client, server] : [server, client];
    if (waitMs > 0) await sleep(waitMs);
    from.write(bytes);
    for (let length = 0; length < bytes.length;) length += (await once(to, 'data'))[0].length;
  }
  for (const socket of [client, server]) socket.destroy();
}

/** Reads the live page's updates as a browser does, for as long as the proxy lives. */
async function watch(url) {
  for await (const chunk of (await fetch(`${url}events`)).body) void chunk;
}

async function churnWith(name, { targetMiB, args }) {
  const upstream = join(tempDir(), 'compositor');
  const compositor = createServer((socket) => socket.on('error', () => undefined));
  await once(compositor.listen(upstream), 'listening');
  onCleanup(() => compositor.close());
  const otlp = await collector();
  const proxy = await startProxy(upstream, ['--otlp', otlp.url, ...args()], {
    env: { NODE_OPTIONS: process.env.CHURN_NODE_OPTIONS },
  });
  scrapeEachSecond(proxy.url);
  const webUrl = /live page is at (\S+)/.exec(proxy.run.stderr)?.[1];
  if (webUrl) watch(webUrl).catch(() => undefined);
  const scripts = Array.from({ length: 20 }, (_, index) => turnsOfWindow(`app-${index}`));
  const [playing, samples] = [new Set(), []];
  for (let count = 0; count < CLIENTS; count++) {
    if (playing.size >= AT_ONCE) await Promise.race(playing);
    const client = connect(proxy.socket);
    const [server] = await once(compositor, 'connection');
    const done = play(scripts[count % scripts.length], client, server).then(() => playing.delete(done));
    playing.add(done);
    if (count % SAMPLE_EVERY !== 0) continue;
    samples.push(status(proxy.run.pid, 'VmRSS') / 1024);
    otlp.requests.length = 0;
    // A proxy that falls behind would stop observing, and so seem to need less.
    await until(
      async () => ((await proxy.metric('wlhax_frames_total')) ?? 0) >= (count - 3 * AT_ONCE) * FRAMES,
      60_000,
    );
  }
  await Promise.all(playing);
  show(
    `${name}: clients; frames; findings`,
    [CLIENTS, await proxy.metric('wlhax_frames_total'), await proxy.metric('wlhax_findings_total')].join(
      '; ',
    ),
  );
  const [, , , lastMiB] = showByQuarter(`${name}: memory, MiB`, samples);
  show(`${name}: in the last quarter, MiB`, lastMiB.toFixed(0), `${targetMiB}`, lastMiB <= targetMiB);
}

/** A fast soak: weeks' worth of scripted clients in a few minutes. */
export async function churn() {
  for (const name of process.env.CHURN_SINKS?.split(',') ?? Object.keys(SETS))
    await churnWith(name, SETS[name]).finally(runCleanups);
}
