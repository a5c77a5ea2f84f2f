import { EventLoop } from './event-loop';

it('does not take a poll that it saw once for the event loop', () => {
  const loop = new EventLoop();
  loop.learn([3, 4]);
  expect(loop.excludes([9])).toBe(false);
  for (const polled of [[9], [3]]) loop.learn(polled);
  expect([loop.excludes([9]), loop.excludes([3, 9])]).toEqual([true, false]);
});
