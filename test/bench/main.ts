import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { runCleanups } from '../harness/resources';
import { churn } from './churn';
import { dashboard } from './dashboard';
import { feedback } from './feedback';
import { flood } from './flood';
import { latency } from './latency';
import { missedRefreshes } from './missed-refreshes';
import { mix } from './mix';
import { debugLogCost, idle, probes, realClient, startup } from './overhead';
import { page } from './page';
import { pixels, pixelsSoak } from './pixels';
import { replay } from './replay';
import { linesOf, showRanges } from './results';
import { scaling } from './scaling';
import { scriptLatency, scriptReliability } from './scripts';
import { soak } from './soak';

const CASES = {
  latency,
  flood,
  mix,
  scaling,
  'real-client': realClient,
  'missed-refreshes': missedRefreshes,
  feedback,
  'debug-log-cost': debugLogCost,
  idle,
  probes,
  startup,
  replay,
  dashboard,
  page,
  pixels,
  'pixels-soak': pixelsSoak,
  'script-latency': scriptLatency,
  'script-reliability': scriptReliability,
  soak,
  churn,
};
/** These run only when they are named. */
const LONG = ['pixels-soak', 'script-reliability', 'soak', 'churn'];

async function main(names, runs) {
  const unknown = names.find((name) => !(name in CASES));
  if (unknown) {
    console.error(`There is no case ${unknown}. Choose from ${Object.keys(CASES).join(', ')}.`);
    process.exit(2);
  }
  process.on('SIGINT', () => runCleanups().then(() => process.exit(130)));
  console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}`);
  const results = Object.fromEntries(names.map((name) => [name, []]));
  for (let run = 0; run < runs; run++) {
    for (const name of names) {
      console.log(name);
      results[name].push(await linesOf(CASES[name]).finally(runCleanups));
    }
  }
  for (const name of runs > 1 ? names : []) {
    console.log(`${name}, over ${runs} runs`);
    showRanges(results[name]);
  }
}

const { values, positionals } = parseArgs({
  options: { runs: { type: 'string', default: '1' } },
  allowPositionals: true,
});
if (!/^[1-9][0-9]*$/.test(values.runs)) {
  console.error(`--runs needs a count, not "${values.runs}".`);
  process.exit(2);
}
void main(
  positionals.length > 0 ? positionals : Object.keys(CASES).filter((name) => !LONG.includes(name)),
  Number(values.runs),
);
