/** `npm run accuracy -- [ROUNDS] [--no-probes]`: prints the table of docs/accuracy.md. */
import { runCleanups } from '../harness/resources';
import { APPS } from './apps';
import { COMPOSITORS, freezeInTurn, outcomes } from './freezes';

const OUTCOMES = ['right', 'unknown', 'missed', 'wrong'];

async function main() {
  const args = process.argv.slice(2);
  const rounds = Number(args.find((arg) => !arg.startsWith('-')) ?? 20);
  const all = [];
  const row = (name, results) => {
    const of = (side) => results.filter((one) => one.side === side);
    const right = (side) =>
      `${of(side).filter(({ outcome }) => outcome === 'right').length} of ${of(side).length}`;
    const rest = OUTCOMES.slice(1).map((kind) => results.filter(({ outcome }) => outcome === kind).length);
    const stopped = results.filter(({ causes }) => causes.includes('stopped')).length;
    console.log(`| ${[name, right('client'), right('compositor'), ...rest, stopped].join(' | ')} |`);
  };
  console.log(
    '| Run | App frozen: right | Compositor frozen: right | Unknown | Missed | Wrong side | Cause `stopped` |',
  );
  console.log(`|${' --- |'.repeat(7)}`);
  for (const app of Object.keys(APPS)) {
    for (const compositor of Object.keys(COMPOSITORS)) {
      try {
        const results = outcomes(
          await freezeInTurn(
            app,
            compositor,
            rounds,
            args.filter((arg) => arg.startsWith('-')),
          ),
        );
        row(`${app} on ${compositor}`, results);
        all.push(...results);
      } finally {
        await runCleanups();
      }
    }
  }
  row('All', all);
  const right = all.filter(({ outcome }) => outcome === 'right').length;
  if (right < all.length * 0.97 || all.some(({ outcome }) => outcome === 'wrong')) process.exitCode = 1;
}

for (const signal of ['SIGINT', 'SIGTERM'])
  process.once(signal, () => runCleanups().finally(() => process.exit(1)));
void main();
