import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { performance } from 'node:perf_hooks';
import { Session } from '@wlhax/core';
import { ReplaySource } from '@wlhax/formats';
import { sway } from '../harness/compositors';
import { runProxy, startProxy } from '../harness/proxy';
import { sleep, start, tempDir, until } from '../harness/resources';
import { compiled, cpuSeconds, inTurn, median, pairedRatio } from './measure';
import { show } from './results';

const ROUNDS = 5;
const LOOPS = 100;

/** Records GTK4 on sway, from its start to its tenth second, as a file for script.c. */
async function recordToolkit(dir) {
  const { env, run } = await sway();
  const [capture, file] = [join(dir, 'run.wlhax'), join(dir, 'writes')];
  await runProxy(['--record', capture, '--duration', '10s', '--', 'gtk4-demo', '--run=spinner'], { env });
  run.child.kill('SIGKILL');
  const parts = [];
  let messages = 0;
  const record = ({ type, client, direction, fds, view, start: from, end }) => {
    if (type !== 'messages' || client !== 1) return;
    const head = Uint32Array.of(Number(direction === 'request'), fds, end - from);
    parts.push(
      Buffer.from(head.buffer),
      Buffer.from(new Uint8Array(view.buffer, view.byteOffset + from, end - from)),
    );
  };
  const sink = { name: 'script', record, message: (_, { id }) => (messages += Number(id === 1)) };
  await new Session(await ReplaySource.open(capture), { sinks: [sink] }).run();
  writeFileSync(file, Buffer.concat(parts));
  return { file, messages };
}

/** wl-proxy gives objects ids of its own, so recorded events would not fit them. */
export async function mix() {
  const dir = tempDir();
  const { file, messages } = await recordToolkit(dir);
  const [script, relay] = ['script', 'relay'].map((name) => compiled(name, dir));
  const [direct, bare] = [join(dir, 'direct'), join(dir, 'bare')];
  start([script, 'serve', direct, file]);
  const relayRun = start([relay, bare, direct]);
  await until(() => existsSync(direct) && existsSync(bare));
  const proxy = await startProxy(direct);
  const through = (path, pid) => async () => {
    const [startMs, before] = [performance.now(), cpuSeconds(pid)];
    const { status, stderr } = await start([script, 'play', path, file, String(LOOPS)]).exited;
    if (status !== 0) throw new Error(`the script failed: ${stderr}`);
    const thousands = (messages * LOOPS) / (performance.now() - startMs);
    // For what is still in the ring.
    await sleep(400);
    return { thousands, micros: ((cpuSeconds(pid) - before) * 1e6) / (messages * LOOPS) };
  };
  const results = await inTurn(ROUNDS, {
    'bare C relay': through(bare, relayRun.pid),
    'wlhax --metrics': through(proxy.socket, proxy.run.pid),
  });
  if ((await proxy.metric('wlhax_messages_total')) !== messages * LOOPS * ROUNDS)
    throw new Error('messages were lost');
  const column = (name, key) => results[name].map((row) => row[key]);
  for (const name of Object.keys(results)) {
    const [rate, cpu] = ['thousands', 'micros'].map((key) => [
      median(column(name, key)),
      pairedRatio(column(name, key), column('bare C relay', key)).toFixed(2),
    ]);
    show(
      name,
      `${rate[0].toFixed(0)} thousand a second, ${rate[1]}×; ${cpu[0].toFixed(2)} µs of CPU a message, ${cpu[1]}×`,
    );
  }
}
