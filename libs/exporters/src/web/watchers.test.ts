import { performance } from 'node:perf_hooks';
import { PassThrough } from 'node:stream';
import { Watchers } from './watchers';

afterEach(() => {
  jest.restoreAllMocks();
  jest.useRealTimers();
});

it.each([
  [1, 500],
  [100, 2000],
  [3000, 10_000],
])('follows an update that took %i ms with the next after %i ms', (busyMs, waitMs) => {
  jest.useFakeTimers({ doNotFake: ['performance'] });
  let updates = 0;
  jest.spyOn(performance, 'now').mockImplementation(() => updates * busyMs);
  const watchers = new Watchers(() => ({ json: '{}', next: ++updates }), jest.fn());
  watchers.add(new PassThrough());
  jest.advanceTimersByTime(500 + waitMs - 1);
  expect(updates).toBe(2);
  jest.advanceTimersByTime(1);
  expect(updates).toBe(3);
});
