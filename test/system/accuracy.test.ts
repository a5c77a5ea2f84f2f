import { APPS } from '../accuracy/apps';
import { COMPOSITORS, freezeInTurn, outcomes } from '../accuracy/freezes';

const ROUNDS = 5;
const RUNS = Object.keys(APPS).flatMap((app) =>
  Object.keys(COMPOSITORS).map((compositor) => [app, compositor]),
);

const all = [];

it.each(RUNS)(
  'blames no freeze on the wrong side, and finds no violation, with %s on %s',
  async (app, compositor) => {
    const run = await freezeInTurn(app, compositor, ROUNDS);
    const results = outcomes(run);
    all.push(...results);
    expect(results.filter(({ outcome }) => outcome === 'wrong')).toEqual([]);
    expect(run.report.findings.filter(({ severity, error }) => severity === 'error' || error)).toEqual([]);
    expect(run.report.findings.map(({ rule }) => rule)).not.toContain('roundtrip-per-frame');
  },
  150_000,
);

it('blames 97% of those freezes on the right side', () => {
  expect(all).toHaveLength(RUNS.length * ROUNDS * 2);
  expect(all.filter(({ outcome }) => outcome !== 'right').length).toBeLessThanOrEqual(all.length * 0.03);
});
