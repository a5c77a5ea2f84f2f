import fc from 'fast-check';
import { RecentValues } from './recent-values';

it('knows the order, the oldest and the newest of the last values', () => {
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
      const ranked = Array.from({ length: recent.count }, (_, rank) => recent.ranked(rank));
      expect([ranked, recent.oldest, recent.newest]).toEqual([kept.toSorted(), kept[0], kept.at(-1)]);
    }),
  );
});
