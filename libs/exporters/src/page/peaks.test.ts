import { Peaks } from './peaks';

it('stays within its capacity and keeps each spike', () => {
  const peaks = new Peaks<number>(100, (value) => value, { current: 0 });
  for (let index = 0; index < 100_000; index++) peaks.add(index % 10_000 === 7 ? index : 1);
  expect(peaks.rows.length).toBeLessThanOrEqual(100);
  expect(peaks.rows.filter((value) => value > 1)).toEqual(
    Array.from({ length: 10 }, (_, index) => index * 10_000 + 7),
  );
});

it('lets no row stand for more than its stride, wherever it is halved', () => {
  const peaks = new Peaks<number>(1000, (value) => -value, { current: 0 });
  for (let index = 0; index < 500; index++) {
    peaks.add(index);
    if ([10, 41, 130].includes(index)) peaks.halve();
  }
  expect(peaks.rows).toEqual(Array.from({ length: 63 }, (_, row) => row * 8));
});
