import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { observed } from '../testing/replay';
import { ReplaySource } from './replay-source';

/** A request every half second, for a minute. */
const LOG = Array.from(
  { length: 121 },
  (_, index) => `[${7000 + index * 500}.000]  -> wl_surface#3.damage(0, 0, 1, 1)\n`,
);

const open = (options) => ReplaySource.open(Readable.from([Buffer.from(LOG.join(''))]), options);

async function until(condition) {
  while (!condition()) await sleep(5);
}

it('counts the duration from `from`, and ends there as a whole replay does', async () => {
  const { messages, clients, notices, session } = await observed(await open({ from: 2000, duration: 1200 }));
  expect(messages.at(-1).timeMs).toBe(3000);
  expect(session.model.timeMs).toBe(3200);
  expect(clients[0].complete).toBe(true);
  expect(notices).toEqual([]);
});

it('says so when `from` is beyond the end', async () => {
  const { notices } = await observed(await open({ from: 90_000 }));
  expect(notices).toEqual(['Nothing was measured: the input ends at 60.0 s, and --from is 90.0 s.']);
});

it('does not wait before `from`, stands still while paused, and goes on at the speed that is set', async () => {
  const source = await open({ pace: true, from: 30_100 });
  source.paused = true;
  const result = observed(source);
  await until(() => source.timeMs >= 30_100);
  await sleep(60);
  expect(source.timeMs).toBe(30_100);
  source.speed = 1000;
  source.paused = false;
  expect((await result).messages).toHaveLength(LOG.length);
  expect(source.timeMs).toBe(60_000);
  expect(() => (source.speed = 0)).toThrow(/above 0/);
});
