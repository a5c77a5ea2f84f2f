import fc from 'fast-check';
import { ObjectIdMap } from './object-id-map';

it('behaves like a Map, for ids in order, out of order and huge', () => {
  const ids = fc.oneof(
    { weight: 9, arbitrary: fc.nat(12) },
    fc.constantFrom(2 ** 31, 0xff000000, 2 ** 32 - 1),
  );
  const property = fc.property(fc.array(fc.tuple(ids, fc.nat(3)), { minLength: 60 }), (steps) => {
    const [ours, reference] = [new ObjectIdMap<string>(9), new Map()];
    steps.forEach(([id, action], index) => {
      for (const map of [ours, reference]) {
        if (action === 0) map.delete(id);
        else map.set(id, `value ${index}`);
      }
    });
    expect(steps.map(([id]) => ours.get(id))).toEqual(steps.map(([id]) => reference.get(id)));
    expect([ours.size, [...ours.values()].sort()]).toEqual([reference.size, [...reference.values()].sort()]);
  });
  fc.assert(property, { seed: 8, numRuns: 300 });
});
