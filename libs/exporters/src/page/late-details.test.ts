import { LateDetails } from './late-details';
import { pageBytes } from './page-json';

it('keeps the worst of too many late frames, and the detail of the very worst', () => {
  const [revision, stored] = [{ current: 0 }, []];
  const late = new LateDetails(revision, () => stored);
  const [thread, messages] = ['x'.repeat(2000), [[0, 1, 'x'.repeat(20_000)]]];
  const watched = new Map();
  for (let sequence = 1; sequence <= 1500; sequence++) {
    // Each length from 101 to 1,600 comes once, in no order.
    const intervalMs = 101 + ((sequence * 7) % 1500);
    stored.push({ sequence, late: { sequence, timeMs: sequence, intervalMs, usualMs: 16, thread } });
    late.add('1.4', stored.at(-1), {}, messages);
    if (sequence % 50 > 0) continue;
    for (const row of late.since(revision.current).rows) watched.set(row.verdict.sequence, row);
    revision.current++;
  }
  const { rows, listed } = late.since(0);
  expect(pageBytes(rows)).toBeLessThan(7_100_000);
  expect([rows.length < 1000, listed.size]).toEqual([true, rows.length]);
  const worst = rows.toSorted((a, b) => b.verdict.intervalMs - a.verdict.intervalMs).slice(0, 700);
  expect(worst.map(({ verdict }) => verdict.intervalMs)).toEqual(worst.map((_, at) => 1600 - at));
  expect(worst.slice(0, 190).filter(({ detail }) => !detail)).toEqual([]);
  expect(rows.map(({ verdict }) => watched.get(verdict.sequence))).toEqual(rows);
});
