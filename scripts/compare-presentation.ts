/**
 * Runs weston-presentation-shm through wlhax, and compares each frame's figures with those that it prints
 * itself: `npm run compare`, on the compositor in WAYLAND_DISPLAY. Exits 1 if they disagree.
 */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { listen, Session, type Presentation } from 'wlhax';

const RUN_MS = 4000;
const TOLERANCE_MS = 1;
/**
 * The client reads its clock before it flushes, and wlhax when it wakes. On a busy machine, any frame can wait for a
 * core between the two. So a figure that depends on the commit's time is judged by its median, and more strictly.
 */
const MEDIAN_TOLERANCE_MS = 0.5;

interface Printed {
  readonly sequence: number;
  readonly commitToPresentMs: number;
  readonly presentToPresentMs: number;
}

/** In this mode its target is the time of the commit, so `t2p` is `c2p` in microseconds. */
function parse(output: string): Printed[] {
  return [...output.matchAll(/(\d+): f2c.*?p2p +(-?\d+) us, t2p +(-?\d+)/g)].map((match) => ({
    sequence: Number(match[1]),
    commitToPresentMs: Number(match[3]) / 1000,
    presentToPresentMs: Number(match[2]) / 1000,
  }));
}

/** @param allowed Whether a single frame may differ by that much. */
function judge(
  name: string,
  differences: readonly number[],
  allowed: (differenceMs: number) => boolean,
): boolean {
  const sorted = differences.map(Math.abs).sort((a, b) => a - b);
  const within = sorted.filter((difference) => difference <= TOLERANCE_MS).length;
  const [median, worst] = [sorted[sorted.length >> 1], sorted[sorted.length - 1]];
  console.log(
    `${name}: ${within} of ${sorted.length} frames within ${TOLERANCE_MS} ms; median ${median?.toFixed(3)} ms, worst ${worst?.toFixed(3)} ms`,
  );
  return median <= MEDIAN_TOLERANCE_MS && differences.every(allowed);
}

async function main(): Promise<void> {
  const seen: Presentation[] = [];
  const proxy = listen();
  const session = new Session(proxy, {
    sinks: [{ name: 'compare', event: (event) => void (event.type === 'presentation' && seen.push(event)) }],
  });
  await session.start();
  const client = spawn('stdbuf', ['-oL', 'weston-presentation-shm', '-f'], {
    env: proxy.environment(),
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  let output = '';
  client.stdout.on('data', (text: Buffer) => (output += text.toString()));
  await sleep(RUN_MS);
  client.kill();
  await once(client, 'close');
  session.stop();
  await session.run();

  // It counts from 1.
  const pairs = parse(output).flatMap((printed) =>
    seen[printed.sequence - 1] ? [{ printed, ours: seen[printed.sequence - 1] }] : [],
  );
  const shownMs = ({ frame, latencyMs = NaN }: Presentation): number => frame.timeMs + latencyMs;
  const later = pairs.slice(1).map((pair, index) => ({ ...pair, before: pairs[index] }));
  const verdicts = [
    judge(
      'present latency',
      pairs.map(({ printed, ours }) => (ours.latencyMs ?? NaN) - printed.commitToPresentMs),
      // A commit that is seen late can only make the latency shorter.
      (differenceMs) => differenceMs <= TOLERANCE_MS,
    ),
    judge(
      'present to present',
      later.map(
        ({ printed, ours, before }) => shownMs(ours) - shownMs(before.ours) - printed.presentToPresentMs,
      ),
      (differenceMs) => Math.abs(differenceMs) <= TOLERANCE_MS,
    ),
    judge(
      'frame interval',
      later.map(
        ({ printed, ours, before }) =>
          (ours.frame.intervalMs ?? NaN) -
          (printed.presentToPresentMs - printed.commitToPresentMs + before.printed.commitToPresentMs),
      ),
      Number.isFinite,
    ),
  ];
  process.exitCode = verdicts.every(Boolean) ? 0 : 1;
}

void main();
