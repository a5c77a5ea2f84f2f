import { sleepOf } from './thread-sleep';

it.each([
  [true, 'blocked'],
  [undefined, 'unknown'],
])('takes a read of a socket, in a thread whose having an event loop is %s, for %s', (loops, cause) => {
  const main = {
    pid: 1,
    tid: 1,
    name: 'app',
    state: 'S',
    waitingIn: 'unix_stream_read_generic',
    runningMs: 0,
    starvedMs: 0,
    turns: 0,
    usualMs: 1,
    loops,
  };
  expect(sleepOf({ pid: 1, unread: false, drawers: 1, threads: [main] }, () => false).cause).toBe(cause);
});

it.each([
  [true, 'blocked'],
  [undefined, 'rest'],
])('takes a nap of a main thread that makes no frames, whose having a loop is %s, for %s', (loops, cause) => {
  const main = { pid: 1, tid: 1, name: 'main', state: 'S', waitingIn: 'hrtimer_nanosleep', loops };
  expect(sleepOf({ pid: 1, unread: false, drawers: 3, threads: [main] }, () => false).cause).toBe(cause);
});
