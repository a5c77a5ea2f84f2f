/**
 * `npm run accuracy -- [--folder DIR] [NAME…]` records the runs that the folder lacks, and prints the tables of
 * docs/accuracy.md for all that it holds. `--score DIR` only prints. `--details` adds what went wrong in each run.
 */
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { runCleanups } from '../harness/resources';
import { PLANS, TABLE } from './plans';
import { record } from './record';
import { score, type Score } from './score';
import { recordedIn, type Recorded } from './truth';

type Scored = Recorded & Score;

const REQUIRED_SHARE = 0.98;

async function recordMissing(folder: string, names: string[]): Promise<void> {
  const unknown = names.find((name) => !PLANS.has(name));
  if (unknown) throw new Error(`No run is called ${unknown}. Write it like ${TABLE[0]}.`);
  mkdirSync(folder, { recursive: true });
  for (const name of names.filter((one) => !existsSync(join(folder, `${one}.json`)))) {
    console.error(`Recording ${name} in ${folder}…`);
    const capture = join(folder, `${name}.wlhax`);
    const plan = PLANS.get(name);
    const truth = await record({ ...plan, amount: plan.kind === 'faults' ? 24 : 10 }, capture).finally(
      runCleanups,
    );
    execFileSync('xz', ['--force', capture]);
    writeFileSync(join(folder, `${name}.json`), `${JSON.stringify(truth, undefined, 2)}\n`);
  }
}

/** A row for each compositor and one for all, with probes and then without. */
function printTable(runs: Scored[], columns: Record<string, (runs: Scored[]) => number>): void {
  const print = (cells: unknown[]): void => console.log(`| ${cells.join(' | ')} |`);
  const heads = ['Compositor', 'Probes', ...Object.keys(columns)];
  print(heads);
  print(heads.map(() => '---'));
  for (const probes of [true, false]) {
    const some = runs.filter(({ truth }) => truth.probes === probes);
    for (const name of [...new Set(some.map(({ truth }) => truth.compositor))].sort().concat('all')) {
      const own = some.filter(({ truth }) => name === 'all' || truth.compositor === name);
      print([name, probes ? 'on' : 'off', ...Object.values(columns).map((column) => column(own))]);
    }
  }
  console.log();
}

const sum = (each: (run: Scored) => number) => (runs: Scored[]) =>
  runs.reduce((all, run) => all + each(run), 0);
const count = (...results: string[]) =>
  sum(({ faults }) => faults.filter(({ result }) => results.includes(result)).length);

function printDetails({ name, faults, pauses, falseAlarms, unplanned, warnings }: Scored): void {
  console.log(`${name}: ${pauses} pauses; warnings: ${warnings.join(', ') || 'none'}`);
  for (const { result, side, cause, startMs, endMs, said } of faults) {
    if (result !== 'right')
      console.log(`  ${result}: ${side} ${cause} from ${startMs} to ${endMs}; said ${said.join(', ')}`);
  }
  if (falseAlarms.length > 0) console.log(`  false alarms: ${falseAlarms.join(', ')}`);
  if (unplanned.length > 0) console.log(`  unplanned: ${unplanned.join(', ')}`);
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { folder: { type: 'string' }, score: { type: 'string' }, details: { type: 'boolean' } },
  });
  const folder = values.score ?? values.folder ?? join(tmpdir(), `wlhax-accuracy-${process.pid}`);
  if (!values.score) await recordMissing(folder, positionals.length > 0 ? positionals : TABLE);
  const runs: Scored[] = [];
  for (const run of recordedIn(folder).filter(({ truth }) => !truth.broken))
    runs.push({ ...run, ...(await score(run.capture, run.truth)) });
  if (values.details) runs.forEach(printDetails);
  const of = (kind: string): Scored[] => runs.filter(({ truth }) => truth.kind === kind);
  printTable(of('faults'), {
    Delays: sum(({ faults }) => faults.length),
    'Cost no frame': count('absorbed'),
    Right: count('right'),
    'Side only': count('side'),
    Unknown: count('unknown'),
    Missed: count('missed'),
    'Wrong side': count('wrong'),
  });
  for (const kind of ['healthy', 'hidden']) {
    printTable(of(kind), {
      [`Runs, ${kind}`]: sum(() => 1),
      Frames: sum(({ frames }) => frames),
      'False alarms': sum(({ falseAlarms }) => falseAlarms.length),
      'Really late': sum(({ unplanned }) => unplanned.length),
      'Runs with a warning': sum(({ warnings }) => Math.min(1, warnings.length)),
    });
  }
  const probed = runs.filter(({ truth }) => truth.probes);
  const [right, notRight] = [count('right')(probed), count('side', 'unknown', 'missed', 'wrong')(probed)];
  const unmet = [
    count('wrong')(runs) > 0 && 'none on the wrong side',
    right < (right + notRight) * REQUIRED_SHARE && `${REQUIRED_SHARE * 100}% right with probes`,
    of('hidden').some(({ warnings }) => warnings.length > 0) && 'no warning for a hidden window',
  ].filter(Boolean);
  if (unmet.length > 0) throw new Error(`Not met: ${unmet.join('; ')}.`);
}

for (const signal of ['SIGINT', 'SIGTERM'])
  process.once(signal, () => runCleanups().finally(() => process.exit(1)));
main().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
