import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { guestKernel, runGuest } from '../harness/guest';
import { runProxy } from '../harness/proxy';
import { dist, jsonLines, readJson, start, tempDir } from '../harness/resources';

/** As in guest/client.c and guest/compositor.c. */
const [REFRESH_MS, LATE_EVERY, STUCK_MS] = [50, 10, 3500];
/** While the fence thread starts and the cadence is learnt. */
const FIRST_FRAMES = 10;

const LIST_EVENTS = `
const { replay, Session } = require(process.argv[1]);
const event = ({ type, client, timeMs, gpuWaitMs }) =>
  console.log(JSON.stringify({ type, app: client?.app, timeMs, gpuWaitMs }));
replay(process.argv[2]).then((source) => new Session(source, { sinks: [{ name: 'list', event }], onNotice() {} }).run());`;

const kernel = guestKernel();
const runs = kernel.folder || process.env.CI;
if (!runs) console.warn(`The tests of fences on a real kernel are skipped. ${kernel.problem}`);

// guest/runs.sh has the runs, and guest/client.c what the words in an app's name mean.
(runs ? describe : describe.skip)('with real dmabufs and timelines, as an ordinary user', () => {
  let work;
  const events = {};
  const text = (name) => readFileSync(join(work, name), 'utf8');
  const clientOf = (run, app) => readJson(join(work, `${run}.json`)).clients.find((one) => one.app === app);
  const windowOf = (run, app) => clientOf(run, app).surfaces[0];
  const eventsOf = (run, app, type) => events[run].filter((one) => one.app === app && one.type === type);
  const notes = (run) => text(`${run}.log`).match(/^wlhax: .*(GPU|fence).*/gm) ?? [];
  /** For each frame, on the session's clock. */
  const truthOf = (run, app) => {
    const originMs = Number(/"clocks":{[^}]*"1":([\d.]+)/.exec(text(`${run}.wlhax`))[1]);
    const lines = text(`${run}.${app}.truth`).split('\n').slice(0, -2);
    return lines.map((line) => line.split(' ').map((time) => Number(time) - originMs));
  };
  const open = (run, when, kind) => text(`${run}.${when}.fds`).split(kind).length - 1;

  beforeAll(async () => {
    if (!kernel.folder) throw new Error(kernel.problem);
    work = mkdtempSync(join(tmpdir(), 'wlhax-test-'));
    const output = await runGuest(kernel.folder, work);
    for (const run of ['main', 'old', 'short', 'broken']) {
      if (!existsSync(join(work, `${run}.json`)))
        throw new Error(`The run "${run}" left no report:\n${output}`);
      const argv = [process.execPath, '-e', LIST_EVENTS, dist('index.js'), join(work, `${run}.wlhax`)];
      events[run] = jsonLines((await start(argv).exited).stdout);
    }
  }, 900_000);

  afterAll(() => work && rmSync(work, { recursive: true }));

  /** Nearly all are timed, and none wrongly. The guest has one CPU, so now and then the relay reads a commit late. */
  function expectGpuWaits(run, app) {
    const [truth, frames] = [truthOf(run, app), eventsOf(run, app, 'frame')];
    expect(frames).toHaveLength(truth.length);
    let close = 0;
    frames.forEach(({ timeMs, gpuWaitMs }, index) => {
      if (gpuWaitMs === undefined) return;
      const [commitMs, beforeMs, afterMs] = truth[index];
      const doubtMs = Math.max(2, gpuWaitMs / 10) + 1;
      expect(timeMs + gpuWaitMs).toBeGreaterThan(beforeMs - doubtMs);
      expect(timeMs + gpuWaitMs).toBeLessThan(Math.max(timeMs, afterMs) + 1);
      if (Math.abs(gpuWaitMs - (beforeMs - commitMs)) < 1) close++;
    });
    expect(close).toBeGreaterThan((truth.length - FIRST_FRAMES) * 0.85);
  }

  function expectLateFrames(run, app, verdict) {
    const { frames, lateFrames } = windowOf(run, app);
    const planted = Math.floor(frames / LATE_EVERY);
    const right = lateFrames.filter(
      (late) =>
        late.frame % LATE_EVERY === 0 && Object.entries(verdict).every(([key, value]) => late[key] === value),
    );
    expect(right.length).toBeGreaterThanOrEqual(planted * 0.95);
    expect(lateFrames.length).toBeLessThanOrEqual(planted);
  }

  it.each([
    'implicit-early',
    'implicit-late',
    'implicit-churn',
    'explicit-early',
    'explicit-late',
    'syncfile-late',
  ])('gives each frame of %s its GPU wait', (app) => expectGpuWaits('main', app));

  it.each(['implicit-early', 'explicit-early'])('gives 0 where %s finished before the commit', (app) => {
    const early = eventsOf('main', app, 'frame').filter((_, index) => (index + 1) % LATE_EVERY === 0);
    const waits = early.flatMap(({ gpuWaitMs }) => gpuWaitMs ?? []);
    expect(waits.length).toBeGreaterThan(early.length * 0.8);
    expect(Math.max(...waits)).toBe(0);
  });

  it.each(['implicit-late', 'explicit-late', 'syncfile-late'])('blames the GPU work of %s', (app) =>
    expectLateFrames('main', app, { blame: 'client', cause: 'gpu' }),
  );

  it('blames GPU work that outlasts the wait for a verdict', () => {
    const { lateFrames } = windowOf('main', 'explicit-stuck');
    expect(lateFrames).toEqual([expect.objectContaining({ blame: 'client', cause: 'gpu' })]);
    expect(lateFrames[0].intervalMs).toBeCloseTo(STUCK_MS + REFRESH_MS, -2);
    const { findings } = readJson(join(work, 'main.json'));
    expect(findings.filter(({ rule }) => rule === 'hang' || rule === 'frame-callback-stalled')).toEqual([
      expect.objectContaining({ rule: 'hang', message: expect.stringContaining('GPU work') }),
    ]);
  });

  it.each(['implicit-early', 'implicit-churn', 'explicit-early'])('finds no stutter in %s', (app) =>
    expect(windowOf('main', app).lateFrames).toEqual([]),
  );

  it.each(['implicit-neglected', 'explicit-neglected'])(
    'blames the compositor of %s, whose fences are timely',
    (app) => expectLateFrames('main', app, { blame: 'compositor', mayBeGpu: undefined }),
  );

  it('gives no GPU wait for a driver that sets no fences, and says so once', () => {
    expect(windowOf('main', 'unfenced-neglected').gpuWaitMs).toBeUndefined();
    expectLateFrames('main', 'unfenced-neglected', { blame: 'compositor', mayBeGpu: true });
    expect(notes('main')).toEqual([expect.stringContaining('sets no implicit fences')]);
  });

  it('sees releases under explicit sync, when the wire shows them without', () => {
    const releases = eventsOf('main', 'explicit-early', 'release');
    expect(releases.length).toBeGreaterThan((truthOf('main', 'explicit-early').length - FIRST_FRAMES) * 0.9);
    const [explicit, implicit] = ['explicit-early', 'implicit-early'].map(
      (app) => clientOf('main', app).bufferHoldMs,
    );
    expect(Math.abs(explicit.p50 - implicit.p50)).toBeLessThan(2);
  });

  it('starts its thread at the first dmabuf, and lets go of what a connected app destroys', () => {
    const threads = (when) => text(`main.${when}.threads`).split('\n').length;
    expect(threads('during')).toBeGreaterThan(threads('before'));
    expect(open('main', 'during', '/dmabuf:')).toBeGreaterThanOrEqual(12);
    expect(open('main', 'during', '/dmabuf:')).toBeLessThan(30);
    expect(['/dmabuf:', 'sync_file', 'syncobj'].map((kind) => open('main', 'after', kind))).toEqual([
      0, 0, 0,
    ]);
    // Four for each app with timelines.
    expect(open('main', 'during', 'eventfd') - open('main', 'after', 'eventfd')).toBe(16);
  });

  it.each(['main', 'old', 'short'])('replays the capture of the run "%s" to the same report', async (run) => {
    const file = join(tempDir(), 'replayed.json');
    await runProxy(['--replay', join(work, `${run}.wlhax`), '--report', file]);
    expect(readJson(file)).toEqual(readJson(join(work, `${run}.json`)));
  });

  it('times implicit sync on a kernel that exports no sync file', () => {
    expectGpuWaits('old', 'implicit-late');
    expect(windowOf('old', 'implicit-late').causes.gpu).toBeGreaterThanOrEqual(3);
  });

  it.each([
    ['old', 'needs Linux 6.6'],
    ['short', 'no render node'],
  ])('in the run "%s" has no figure for timelines, and one note: %s', (run, cause) => {
    expect(windowOf(run, 'explicit-late').gpuWaitMs).toBeUndefined();
    expect(clientOf(run, 'explicit-late').bufferHoldMs).toBeUndefined();
    expect(notes(run).filter((note) => note.includes('explicit sync'))).toEqual([
      expect.stringContaining(cause),
    ]);
  });

  it('lets go of live buffers when connections need the descriptors', () => {
    expect(open('short', 'during', '/dmabuf:')).toBeGreaterThanOrEqual(3);
    expect(open('short', 'after', '/dmabuf:')).toBe(0);
    const frames = eventsOf('short', 'implicit-crowd', 'frame');
    expect(frames).toHaveLength(truthOf('short', 'implicit-crowd').length);
    expect(frames.at(-1).gpuWaitMs).toBeUndefined();
    expect(notes('short').filter((note) => note.includes('ulimit -n'))).toHaveLength(1);
  });

  it('costs one note if its thread fails, and keeps nothing', () => {
    const { frames, gpuWaitMs } = windowOf('broken', 'implicit-late');
    expect([frames, gpuWaitMs]).toEqual([truthOf('broken', 'implicit-late').length, undefined]);
    expect(open('broken', 'during', '/dmabuf:')).toBe(0);
    expect(notes('broken')).toEqual([expect.stringContaining('The fence probe failed')]);
  });
});
