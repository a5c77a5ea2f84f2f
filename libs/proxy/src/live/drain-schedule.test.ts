import { Ring } from '../relay/ring';
import { DrainSchedule } from './drain-schedule';

it('rests only if the sinks, the probes and the connections all allow it', () => {
  const schedule = new DrainSchedule(true);
  schedule.connectionChanged(5000);
  expect(schedule.next(5900, true, false)).toBe('polling');
  expect(schedule.next(6100, true, false)).toBe('resting');
  expect(schedule.next(6100, true, true)).toBe('polling');
  expect(schedule.next(6100, false, false)).toBe('idle');
  expect(new DrainSchedule(false).next(6100, true, false)).toBe('polling');
});

it.each([
  ['idle', [true, true, true]],
  ['resting', [false, true, true]],
  ['polling', [false, false, true]],
])('wakes a reader that is %s for traffic, a connection and a held request: %j', (state, expected) => {
  const ring = new Ring();
  const wakes = ['traffic', 'connection', 'held'].map((urgency) => {
    ring.setReader(state);
    return ring.shouldWake(urgency);
  });
  expect(wakes).toEqual(expected);
  expect(ring.shouldWake('held')).toBe(false);
});
