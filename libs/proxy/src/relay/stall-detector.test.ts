import { StallDetector } from './stall-detector';

/** After some traffic, waits once more. Returns the stalls that span that wait. */
function waiting(durationMs, ready) {
  let timeMs = 0;
  const stalls = [];
  const delay = new StallDetector(
    () => timeMs,
    (stall) => stalls.push(stall),
  );
  delay.afterWake(1, -1);
  delay.beforeSleep();
  const timeoutMs = delay.limit(-1);
  timeMs += durationMs;
  delay.afterWake(ready, timeoutMs);
  delay.close();
  return stalls;
}

it.each([
  ['that a stop interrupted', 30, -1],
  ['that traffic ended just before a stop', 200, 1],
])('reports a wait %s', (_, durationMs, ready) => {
  expect(waiting(durationMs, ready)).toEqual([
    { type: 'stall', sinceMs: 0, timeMs: durationMs, lateMs: durationMs },
  ]);
});

it('reports no wait that ended in time, or that kept nothing waiting', () => {
  expect([...waiting(40, 1), ...waiting(200, 0)]).toEqual([]);
});
