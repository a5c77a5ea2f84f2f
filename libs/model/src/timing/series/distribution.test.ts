import fc from 'fast-check';
import { Distribution } from './distribution';
import { RecentValues } from './recent-values';

describe('percentiles', () => {
  it.each([1, 100, 129, 100_000])('of %d samples are within 0.25%% of the nearest rank', (count) => {
    const values = Array.from({ length: count }, (_, index) => 0.01 * 1.07 ** (index % 200));
    const halves = [new Distribution(), new Distribution()];
    values.forEach((value, index) => halves[index % 2].add(value));
    const merged = halves[0].merge(halves[1]);
    values.sort((a, b) => a - b);
    for (const percent of [1, 50, 99, 100]) {
      expect(
        Math.abs(merged.percentile(percent) / values[Math.ceil((percent * count) / 100) - 1] - 1),
      ).toBeLessThan(0.00251);
    }
  });

  it('of nothing are absent', () => {
    expect(new Distribution().percentile(50)).toBeUndefined();
  });
});

it('ranks the last few values as sorting them would', () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: -5, max: 5 }), { minLength: 1, maxLength: 40 }), (values) => {
      const recent = new RecentValues(5);
      for (const value of values) recent.add(value);
      const sorted = values.slice(-5).sort((a, b) => a - b);
      expect(sorted.map((_, index) => recent.percentile((100 * (index + 0.5)) / sorted.length))).toEqual(
        sorted,
      );
    }),
    { seed: 1 },
  );
});
