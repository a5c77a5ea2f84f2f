import { threadEvidence } from './threads';

const CLIENT = { id: 1 };
const [POLL, FUTEX, NAP] = ['do_epoll_wait', 'futex_do_wait', 'hrtimer_nanosleep'];

/** `run` and `queue` are shares of the time since the sample before. */
const main = (more = {}) => ({
  tid: 100,
  name: 'main',
  state: 'S',
  waitingIn: POLL,
  usualMs: 2,
  loops: true,
  ...more,
});
const other = (more = {}) => ({ tid: 101, name: 'other', state: 'S', waitingIn: FUTEX, ...more });
const running = (run, queue = 0) => ({ state: 'R', waitingIn: undefined, run, queue, turns: 1 });

/** A frame that is due at 5 ms, with a sample at each of the times; the last ends the gap. */
function gap(
  threadsAt,
  { times = [5, 9, 14, 20, 30, 45, 65, 81], unread = false, open = false, calmUntilMs = -1 } = {},
) {
  const evidence = threadEvidence();
  times.forEach((timeMs, index) => {
    const sinceMs = times[index - 1] ?? -500;
    const threads = threadsAt(timeMs).map(({ run = 0, queue = 0, ...thread }) => ({
      pid: 100,
      runningMs: run * (timeMs - sinceMs),
      starvedMs: queue * (timeMs - sinceMs),
      turns: 0,
      ...thread,
    }));
    const drawers = threads.filter(({ usualMs }) => usualMs !== undefined).length;
    const dueMs = timeMs > calmUntilMs && (open || index < times.length - 1) ? 5 : undefined;
    evidence.add({
      type: 'threads',
      client: 1,
      timeMs,
      sinceMs,
      dueMs,
      app: { pid: 100, unread, drawers, threads },
    });
  });
  return evidence;
}

const activity = (evidence, toMs = 80) => evidence.activity(CLIENT, 'client', 0, toMs);

describe('the cause', () => {
  const renderThread = (more = {}) => other({ usualMs: 1, ...more });
  it.each([
    ['a spin', [main(running(1))], 'cpu', 'main'],
    ['a small share of a core', [main(running(0.2, 0.8))], 'starved', 'main'],
    ['half a core for the usual work', [main({ ...running(0.55, 0.45), usualMs: 40 })], 'starved', 'main'],
    ['half a core for far more work', [main(running(0.55, 0.45))], 'cpu', 'main'],
    ['no turn at all', [main({ ...running(0), turns: 0 })], 'starved', 'main'],
    ['a sleep', [main({ waitingIn: NAP })], 'blocked', 'main'],
    ["a render thread's sleep", [main(), renderThread({ waitingIn: NAP })], 'blocked', 'other'],
    ['a lock', [main({ waitingIn: FUTEX }), renderThread({ waitingIn: POLL })], 'blocked', 'main'],
    ['a lock whose holder is busy', [main({ waitingIn: FUTEX }), other(running(1))], 'blocked', 'main'],
    ['a wait for its own rasterizer', [main({ waitingIn: FUTEX }), renderThread(running(1))], 'cpu', 'other'],
    ['a script on a thread that did not draw', [main(), other(running(1))], 'cpu', 'other'],
    ['a disk', [main({ state: 'D', waitingIn: 'folio_wait_bit_common' })], 'io', 'main'],
    ['a vfork', [main({ state: 'D', waitingIn: 'kernel_clone' })], 'blocked', 'main'],
    ['a kernel lock', [main({ state: 'D', waitingIn: 'vm_mmap_pgoff' })], 'blocked', 'main'],
    ["a driver's lock", [main({ state: 'D', waitingIn: 'os_acquire_mutex' })], 'gpu', 'main'],
    [
      "a render thread's fence",
      [main(), renderThread({ waitingIn: 'dma_fence_default_wait' })],
      'gpu',
      'other',
    ],
    ['a signal', [main({ state: 'T' })], 'stopped', 'main'],
    ['a frozen cgroup', [main({ waitingIn: 'do_freezer_trap' })], 'stopped', 'main'],
    ['an event loop', [main(), other()], 'rest', undefined],
    ['light work beside an event loop', [main(), other(running(0.3))], 'rest', undefined],
    ['a paused player', [main({ waitingIn: FUTEX, loops: undefined }), renderThread()], 'rest', undefined],
    ['a sound thread that polls', [main(), renderThread({ waitingIn: NAP, turns: 2 })], 'rest', undefined],
    ['a loop that polls', [main({ waitingIn: NAP, turns: 2 })], 'unknown', undefined],
    ['a wait that is hidden', [main({ waitingIn: undefined })], 'unknown', undefined],
  ])('of %s', (_, threads, cause, thread) => {
    expect(activity(gap(() => threads))).toMatchObject({ cause, thread });
  });

  it('of a poll that leaves the events unread is blocked', () => {
    expect(activity(gap(() => [main()], { unread: true }))).toMatchObject({
      cause: 'blocked',
      waitingIn: POLL,
    });
  });

  it('of a rest is not the drawing of the frame that ends it', () => {
    expect(activity(gap((timeMs) => [main(timeMs > 30 ? running(1) : {})])).cause).toBe('rest');
    expect(activity(gap((timeMs) => [main(timeMs > 9 ? running(1) : {})])).cause).toBe('cpu');
  });

  it('of work is not the wait that came before any frame was overdue', () => {
    const work = (timeMs) => [main(timeMs < 5 ? {} : running(timeMs === 30 ? 0.3 : 1))];
    const evidence = gap(work, { times: [1, 30, 45, 65, 81], calmUntilMs: 1 });
    expect(activity(evidence)).toMatchObject({ cause: 'cpu', rested: false });
  });

  it('takes a wait for a CPU that was counted at its end', () => {
    const waiting = (timeMs) => [main(timeMs > 80 ? { starvedMs: 75 } : running(0))];
    expect(activity(gap(waiting))).toMatchObject({
      cause: 'starved',
      threads: [{ starvedMs: expect.closeTo(74, -1) }],
    });
  });

  it('of one sleep is not polling, however often the thread ran once it was over', () => {
    expect(activity(gap((timeMs) => [main(timeMs > 80 ? { turns: 9 } : { waitingIn: NAP })])).cause).toBe(
      'blocked',
    );
  });

  it('of one sleep is not polling, though the thread ran at each look after it', () => {
    const sleeper = (timeMs) => [
      main(timeMs > 65 ? running(0.1) : { waitingIn: NAP, turns: Number(timeMs === 9) }),
    ];
    expect(activity(gap(sleeper, { times: [5, 9, 30, 65, 70, 75, 81] })).cause).toBe('blocked');
  });

  it('of work that alone makes a frame late is cpu, however busy the machine', () => {
    const evidence = gap(() => [main(running(0.3, 0.7))]);
    const causeWith = (enoughMs) => evidence.activity(CLIENT, 'client', 0, 80, enoughMs).cause;
    expect([causeWith(16.7), causeWith(33.3)]).toEqual(['cpu', 'starved']);
  });

  it('of a busy side tells whether it came to rest in between, with all read', () => {
    const serving = gap((timeMs) => [main(timeMs === 14 ? { run: 0.9 } : running(0.9))]);
    expect(activity(serving)).toMatchObject({ cause: 'cpu', rested: true, unread: false });
    const stuck = gap(() => [main(running(1))], { unread: true });
    expect(activity(stuck)).toMatchObject({ cause: 'cpu', rested: false, unread: true });
  });

  it('of a sleep has the stack that was seen for longest', () => {
    const wait = (from) => ({ call: 'usleep', from, stack: [from, 'usleep'] });
    const waits = (timeMs) => (timeMs < 9 ? undefined : wait(timeMs < 20 ? 'setup' : 'load'));
    expect(activity(gap((timeMs) => [main({ waitingIn: NAP, wait: waits(timeMs) })])).wait).toEqual(
      wait('load'),
    );
  });

  it("of an X11 app's lock is that app's, though its server rests", () => {
    const gears = main({ pid: 200, tid: 200, process: 'glxgears', waitingIn: FUTEX });
    expect(activity(gap(() => [main({ process: 'Xwayland' }), gears]))).toMatchObject({
      cause: 'blocked',
      process: 'glxgears',
    });
  });

  it('is not guessed from samples that came too late', () => {
    expect(activity(gap(() => [main(running(1))], { times: [70, 74, 81] }))).toBeUndefined();
  });

  it('of a moment is not taken from the average of a long time around it', () => {
    expect(gap(() => [main(running(1))]).activity(CLIENT, 'client', 50, 51)).toBeUndefined();
  });

  it('of a hang goes on from the last sample, however many there were', () => {
    const times = Array.from({ length: 2000 }, (_, index) => 5 + index * 1000);
    const evidence = gap(() => [main({ waitingIn: NAP, turns: 1 })], { times, open: true });
    expect(activity(evidence, 2e6).cause).toBe('blocked');
    expect(evidence.settledMs(CLIENT)).toBeUndefined();
  });
});

describe('over many frames', () => {
  const steady = (threadsAt) =>
    gap(threadsAt, { times: [0, 250, 500, 750, 1000] }).sustained(CLIENT, 'client', 0, 1000);

  it('tells work from a rate that is capped, and from a wait for the GPU', () => {
    expect(steady(() => [main(running(0.9, 0.05))])).toMatchObject({ busyShare: 0.95, cause: 'cpu' });
    expect(steady(() => [main({ waitingIn: NAP, run: 0.1 })])).toMatchObject({
      busyShare: 0.1,
      asleep: 'timer',
    });
    const waitingIn = 'i915_request_wait';
    expect(steady(() => [main({ waitingIn, run: 0.1 })])).toMatchObject({ asleep: 'gpu', waitingIn });
  });

  it('leaves out a thread that does not draw', () => {
    expect(steady(() => [main({ run: 0.1 }), other(running(1))])).toMatchObject({
      busyShare: 0.1,
      asleep: 'rest',
    });
  });
});

it('takes an event for unread only while what lies unread cannot be a later one', () => {
  const unreadMs = (thread) => gap(() => [thread], { unread: true }).unreadMs(CLIENT, 0, 80, 25);
  expect([unreadMs(main(running(1))), unreadMs(main({ waitingIn: NAP }))]).toEqual([20, 65]);
  expect([0, 90].map((sentMs) => gap(() => [main()]).unreadMs(CLIENT, sentMs, 100))).toEqual([0, undefined]);
});

it('waits for the sample that ends a gap', () => {
  const open = gap(() => [main()], { open: true });
  expect([open.pending(CLIENT, 80), open.pending(CLIENT, 90), open.settledMs(CLIENT)]).toEqual([
    false,
    true,
    81,
  ]);
  expect(gap(() => [main()]).pending(CLIENT, 90)).toBe(false);
});

it('divides CPU time by the frames, leaving out rests and what came before --from', () => {
  const evidence = threadEvidence({ fromMs: 500 });
  const read = (sinceMs, timeMs, frames, appMs) =>
    evidence.add({ type: 'threads', client: 1, sinceMs, timeMs, cpu: { frames, appMs } });
  read(0, 500, 30, 400);
  read(500, 1000, 30, 50);
  read(1000, 1500, 30, 70);
  expect(evidence.cpu(CLIENT, 'client')).toEqual({ perFrameMs: 2, recentShare: 0.12, totalMs: 120 });
  read(1500, 2500, 0, 5);
  expect(evidence.cpu(CLIENT, 'client').recentShare).toBe(0.005);
  evidence.forget(CLIENT);
  expect(evidence.cpu(CLIENT, 'client')).toMatchObject({ perFrameMs: 2, totalMs: 125 });
  expect(evidence.cpu(CLIENT, 'compositor')).toBeUndefined();
});
