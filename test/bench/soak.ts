import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openPage, startChromium } from '../harness/browser';
import { collector } from '../harness/collector';
import { sway } from '../harness/compositors';
import { offline } from '../harness/netns';
import { DEMO, startProxy } from '../harness/proxy';
import { openFds, sleep, start, tempDir } from '../harness/resources';
import { scrapeEachSecond } from './latency';
import { median } from './measure';
import { show } from './results';

const MINUTES = Number(process.env.SOAK_MINUTES ?? 20);
/** Each stays for three of these, so three are there at a time. */
const CLIENT_EVERY_MS = 1000;
const CLIENTS = [
  [...DEMO, '--stutter'],
  ['weston-simple-shm'],
  DEMO,
  ['foot', 'sh', '-c', 'while date; do sleep 0.05; done'],
];

export const status = (pid, name) =>
  Number(new RegExp(`${name}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);

/** The options for every sink that writes a file. */
export function fileSinks() {
  const dir = tempDir();
  const files = [
    ['--record', 'run.wlhax'],
    ['--log', 'run.log'],
    ['--trace', 'run.trace.json'],
    ['--report', 'run.html'],
    ['--report', 'run.csv'],
  ];
  return files.flatMap(([flag, name]) => [flag, join(dir, name)]);
}

/** Shows the median of each quarter of the samples, and returns them. */
export function showByQuarter(name, samples) {
  const quarters = [0, 1, 2, 3].map((index) =>
    median(samples.slice((samples.length * index) / 4, (samples.length * (index + 1)) / 4)),
  );
  show(
    `${name}, by quarter`,
    quarters.map((value) => value.toFixed(0)).join(', '),
    'flat (1.05× the second)',
    quarters[3] <= quarters[1] * 1.05,
  );
  return quarters;
}

/** Clients come and go, with every sink on. The first half is for the bounded stores to fill. */
export async function soak() {
  // The browser must reach wlhax and nothing else, so the whole case runs again in a network namespace.
  if (!process.env.SOAK_OFFLINE) {
    const argv = offline([process.execPath, ...process.execArgv, process.argv[1], 'soak']);
    const { status } = spawnSync(argv[0], argv.slice(1), {
      stdio: 'inherit',
      env: { ...process.env, SOAK_OFFLINE: '1' },
    });
    if (status !== 0) throw new Error('the soak failed');
    return;
  }
  const { socket, env } = await sway();
  const proxy = await startProxy(socket, [
    ...fileSinks(),
    '--otlp',
    (await collector()).url,
    '--web',
    '0',
    '--budget',
    'findings.error==0',
  ]);
  scrapeEachSecond(proxy.url);
  const { problems } = await openPage(
    await startChromium(process.pid),
    /live page is at (\S+)/.exec(proxy.run.stderr)[1],
  );
  const { pid } = proxy.run;
  const [running, samples] = [[], []];
  for (let turn = 0; turn < (MINUTES * 60_000) / CLIENT_EVERY_MS; turn++) {
    running.push(
      start(CLIENTS[turn % CLIENTS.length], {
        env: { ...env, WAYLAND_DISPLAY: proxy.socket },
        stdio: 'ignore',
      }),
    );
    if (running.length > 3) running.shift().child.kill(turn % 5 === 0 ? 'SIGKILL' : 'SIGTERM');
    await sleep(CLIENT_EVERY_MS);
    samples.push({
      'memory, MiB': status(pid, 'VmRSS') / 1024,
      descriptors: openFds(pid),
      threads: status(pid, 'Threads'),
    });
  }
  if (problems.length > 0) throw new Error(`the page failed: ${problems[0]}`);
  show('clients; frames', `${samples.length}; ${await proxy.metric('wlhax_frames_total')}`);
  for (const key of Object.keys(samples[0]))
    showByQuarter(
      key,
      samples.map((one) => one[key]),
    );
}
