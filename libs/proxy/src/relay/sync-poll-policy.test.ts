import { SyncPollPolicy, endsInSync } from './sync-poll-policy';

/** How many of 1,000 requests are polled for, given how long the answer takes with and without polling. */
function polls(answerMs) {
  const forecast = new SyncPollPolicy();
  let count = 0;
  for (let timeMs = 0; timeMs < 1000; timeMs++) {
    const polled = forecast.asked(timeMs) > 0;
    count += Number(polled);
    if (answerMs(polled) !== undefined) forecast.answered(timeMs + answerMs(polled));
  }
  return count;
}

it('polls only for a compositor that answers at once', () => {
  expect([polls(() => 0.03), polls(() => 0.5), polls(() => undefined)]).toEqual([996, 0, 0]);
});

it('backs off where polling itself delays the answer, as on one core', () => {
  expect(polls((polled) => (polled ? 0.13 : 0.03))).toBeLessThan(25);
});

it.each([
  [0.01, 0.03],
  [0.06, 0.1],
])('after answers within %d ms, polls for %d ms', (answerMs, pollMs) => {
  const forecast = new SyncPollPolicy();
  for (let timeMs = 0; timeMs < 50; timeMs++) {
    forecast.asked(timeMs);
    forecast.answered(timeMs + answerMs);
  }
  expect(forecast.asked(50)).toBeCloseTo(pollMs, 4);
});

it('takes only a read that ends in wl_display.sync for a question', () => {
  const [commit, sync] = [
    [3, (8 << 16) | 6],
    [1, 12 << 16, 9],
  ];
  const asks = (...words) => endsInSync(new DataView(Uint32Array.from(words).buffer), words.length * 4);
  expect([asks(...commit, ...sync), asks(...sync, ...commit), asks(...commit)]).toEqual([true, false, false]);
});

it('never polls with WLHAX_POLL=0', () => {
  const replaced = jest.replaceProperty(process, 'env', { WLHAX_POLL: '0' });
  const count = polls(() => 0.03);
  replaced.restore();
  expect(count).toBe(0);
});
