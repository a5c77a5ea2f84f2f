import { surfaceFigures, clientFigures } from '@wlhax/model';
import { simulate } from '@wlhax/model/simulator';
import { replayed } from './testing/replay';

const NONE = { client: 0, compositor: 0, unknown: 0 };

const thrice = (side, kind, durationMs, phaseMs = 0) =>
  [500, 1000, 1500].map((atMs) => ({ side, kind, durationMs, atMs: atMs + phaseMs }));

/** The figures of the surface, as the proxy sees the run and as the client's log has it. */
async function seen(options) {
  const run = simulate(options);
  const [live, log] = [run.scene().model.clients, (await replayed(run.log())).clients].map(([client]) =>
    surfaceFigures(client.drawingSurfaces[0]),
  );
  return { live, log };
}

it.each([
  [
    'a refresh that the app misses narrowly',
    { pattern: 'Chromium', drawShare: 0.7, faults: thrice('client', 'slow', 3.5) },
    { client: 3 },
  ],
  [
    'a miss that spreads over two commit intervals',
    { pattern: 'GTK4, Qt, foot', drawShare: 0.5, faults: thrice('client', 'slow', 7) },
    { client: 3 },
  ],
  [
    'FIFO frames that were queued in time',
    { pattern: 'Mesa Vulkan, FIFO', faults: thrice('compositor', 'slow', 60) },
    { compositor: 3 },
  ],
  [
    'a hitch that the queue absorbs',
    { pattern: 'Mesa Vulkan, FIFO', faults: thrice('client', 'slow', 20) },
    {},
  ],
  [
    'a late callback of an empty commit',
    { pattern: 'Firefox', faults: thrice('compositor', 'slow', 150) },
    { compositor: 3 },
  ],
  [
    'hitches shorter than a refresh',
    { pattern: 'Mesa EGL, interval 0', drawShare: 0.35, faults: thrice('client', 'slow', 5) },
    {},
  ],
])('judges %s', async (_, options, stutters) => {
  const { live, log } = await seen(options);
  expect([live.stutters, log.stutters]).toEqual(Array(2).fill({ ...NONE, ...stutters }));
});

it('counts as many missed refreshes as the stutters say', async () => {
  const { live } = await seen({ pattern: 'Chromium', faults: thrice('client', 'slow', 30) });
  expect([live.stutters.client, live.presentation.missedRefreshes]).toEqual([3, 6]);
});

describe('in a log', () => {
  const frozenWhileWaiting = { pattern: 'GTK4, Qt, foot', faults: thrice('client', 'freeze', 100, 10) };

  it('blames the app for a callback that was sent on time and handled late', async () => {
    expect((await seen(frozenWhileWaiting)).log.stutters).toEqual({ ...NONE, client: 3 });
  });

  it('does not know, where the compositor stamps a callback before it sends it', async () => {
    expect((await seen({ ...frozenWhileWaiting, otherGlobals: ['weston_capture_v1'] })).log.stutters).toEqual(
      { ...NONE, unknown: 3 },
    );
  });

  it.each([
    ['has only attach and commit', (line) => /attach|commit\(/.test(line)],
    ['has lost its callbacks', (line) => !line.includes('wl_callback')],
  ])('blames nobody if it %s', async (_, keeps) => {
    const lines = simulate({ pattern: 'GTK4, Qt, foot', faults: thrice('compositor', 'slow', 100) })
      .log()
      .split('\n');
    const [client] = (await replayed(lines.filter(keeps).join('\n'))).clients;
    expect(surfaceFigures(client.drawingSurfaces[0]).stutters).toEqual({ ...NONE, unknown: 3 });
  });

  it('ends a round-trip at delete_id', async () => {
    const { clients } = await replayed(
      '[100.000]  -> wl_display#1.sync(new id wl_callback#2)\n[100.250] wl_display#1.delete_id(2)\n[190.000] wl_callback#2.done(1)\n',
    );
    expect(clientFigures(clients[0]).durations.roundtrip.max).toBe(0.25);
  });

  it("does not take Mesa's sync for a round-trip that the app waits for", async () => {
    const { findings } = await replayed(simulate({ pattern: 'Mesa EGL, interval 0', drawShare: 1 }).log());
    expect(findings).toEqual([]);
  });

  it.each([
    ['that is answered in the end', '[4100.000] wl_callback#4.done(4100)'],
    ['that lasts until an unrelated last line', '[4100.000] xdg_wm_base#9.ping(1)'],
  ])('finds a stall with nothing in it, %s', async (_, last) => {
    const { findings } = await replayed(
      `[100.000]  -> wl_surface#3.frame(new id wl_callback#4)\n[100.000]  -> wl_surface#3.commit()\n${last}\n`,
    );
    expect(findings.filter(({ rule }) => rule === 'frame-callback-stalled')).toMatchObject([
      { message: expect.stringMatching(/no answer for 4.00 s/) },
    ]);
  });
});
