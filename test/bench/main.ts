import { cpus } from 'node:os';
import { runCleanups } from '../harness/resources';
import { dashboard } from './dashboard';
import { latency } from './latency';
import { mix } from './mix';
import { debugLogCost, idle, probes, realClient, startup } from './overhead';
import { page } from './page';
import { replay } from './replay';
import { soak } from './soak';
import { flood, scaling } from './throughput';

const CASES = {
  latency,
  flood,
  mix,
  scaling,
  'real-client': realClient,
  'debug-log-cost': debugLogCost,
  idle,
  probes,
  startup,
  replay,
  dashboard,
  page,
  soak,
};

async function main(names) {
  const unknown = names.find((name) => !(name in CASES));
  if (unknown) {
    console.error(`There is no case ${unknown}. Choose from ${Object.keys(CASES).join(', ')}.`);
    process.exit(2);
  }
  process.on('SIGINT', () => runCleanups().then(() => process.exit(130)));
  console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}`);
  for (const name of names) {
    console.log(name);
    await CASES[name]().finally(runCleanups);
  }
}

void main(
  process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CASES).filter((name) => name !== 'soak'),
);
