import fc from 'fast-check';
import { RecentValues } from './recent-values';

it('keeps the last values in order of arrival and in ascending order', () => {
  const steps = fc.array(fc.oneof({ weight: 20, arbitrary: fc.nat(9) }, fc.constant('clear')), {
    size: 'large',
  });
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 6 }), steps, (capacity, values) => {
      const recent = new RecentValues(capacity);
      let kept = [];
      for (const value of values) {
        kept = value === 'clear' ? [] : [...kept, value].slice(-capacity);
        if (value === 'clear') recent.clear();
        else recent.add(value);
      }

      expect([recent.sorted, recent.values]).toEqual([kept.toSorted(), kept]);
    }),
  );
});
