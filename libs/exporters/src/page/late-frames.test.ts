import { LateFrames } from './late-frames';
import { pageBytes } from './page-json';

it('keeps the worst of too many late frames, and the detail of the very worst', () => {
  const revision = { current: 0 };
  const late = new LateFrames(revision);
  const [surface, thread, messages] = [{}, 'x'.repeat(2000), [[0, 1, 'x'.repeat(20_000)]]];
  let watched = [];
  for (let sequence = 1; sequence <= 1500; sequence++) {
    // Each length from 101 to 1,600 comes once, in no order.
    const verdict = { sequence, intervalMs: 101 + ((sequence * 7) % 1500), usualMs: 16, thread };
    late.add('1.4', { surface, sequence }, verdict, messages);
    if (sequence % 50 > 0) continue;
    const { offset, rows } = late.since(revision.current++);
    watched = [...watched.slice(0, offset), ...rows];
  }
  const { rows } = late.since(0);
  expect(pageBytes(rows)).toBeLessThan(7_100_000);
  expect(rows.length).toBeLessThan(1000);
  const worst = rows.toSorted((a, b) => b.verdict.intervalMs - a.verdict.intervalMs).slice(0, 700);
  expect(worst.map(({ verdict }) => verdict.intervalMs)).toEqual(worst.map((_, at) => 1600 - at));
  expect(worst.slice(0, 190).filter(({ detail }) => !detail)).toEqual([]);
  expect(watched).toEqual(rows);
});
