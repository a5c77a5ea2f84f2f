import { desktop } from '../harness/desktops';
import { PROXY, startProxy } from '../harness/proxy';
import { sleep } from '../harness/resources';
import { cpuPercent, inTurn, loadRig, median, pairedRatio } from './measure';
import { show } from './results';

const PINGS = 120;
/** V8 is still compiling the editor in the first period, and has finished in the second. */
const PERIODS = { 'from 20 s': 20_000, 'from 90 s': 45_000 };
const ROUND_MS = 5000;

const both = async (upstream) => ({
  on: await startProxy(upstream, ['--feedback']),
  off: await startProxy(upstream),
});

/** The same proxy with and without `--feedback`, side by side. */
export async function feedback() {
  const { direct, run } = await loadRig();
  const { on, off } = await both(direct);
  const cases = { on: () => run('ping', on.socket, PINGS), off: () => run('ping', off.socket, PINGS) };
  await inTurn(20, cases);
  const results = await inTurn(41, cases);
  const [ours, theirs] = [results.on, results.off].map((rows) => rows.map(([p50]) => p50));
  const ratio = pairedRatio(ours, theirs);
  show('round-trip p50, no edit', `${median(theirs).toFixed(1)} µs`);
  show(
    'round-trip p50, --feedback',
    `${median(ours).toFixed(1)} µs, ${ratio.toFixed(2)}×`,
    '1.1×',
    ratio <= 1.1,
  );

  // The host's sway may be 1.7, which answers no feedback.
  const on60Hz = await desktop('sway');
  const pair = [['--feedback'], []].map((flags) =>
    on60Hz.start([...PROXY, ...flags, '--', 'weston-simple-shm']),
  );
  for (const [period, waitMs] of Object.entries(PERIODS)) {
    await sleep(waitMs);
    const { percents } = await inTurn(5, {
      percents: () => Promise.all(pair.map((proxy) => cpuPercent(proxy.pid, ROUND_MS))),
    });
    for (const { status, stderr } of pair) if (status !== undefined) throw new Error(stderr);
    const added = median(percents.map(([asking, plain]) => asking - plain));
    show(`60 fps ${period}, no edit`, `${median(percents.map(([, plain]) => plain)).toFixed(2)}% of a core`);
    show(`60 fps ${period}, added by --feedback`, `${added.toFixed(2)}% of a core`, '0.7%', added <= 0.7);
  }
}
