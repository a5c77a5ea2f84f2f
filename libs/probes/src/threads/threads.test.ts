import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { isRecord } from '@wlhax/core/record-schema';
import { schedStatsOf } from '@wlhax/sys';
import { ProcessTree, processRef } from '../process-tree';
import { OverdueTimer } from './overdue-timer';
import { SharedState, Field, MAX_SLOTS } from './shared-state';
import { SampledThread } from './thread';
import { ThreadSet } from './thread-set';

describe("the relay's half", () => {
  const link = (id) => ({ id, clientFd: -1, compositorFd: -1 });
  function rig(count = 1) {
    const [state, set] = [new SharedState(), []];
    const silences = new OverdueTimer(state, (timeMs) => set.push(timeMs));
    for (let id = 1; id <= count; id++) silences.opened(link(id));
    for (const slot of state.slots) slot[Field.drawing] = slot[Field.client];
    const request = (timeMs, length = 64, id = 1) => silences.forwarded(link(id), true, timeMs, length);
    const event = (timeMs, id = 1) => silences.forwarded(link(id), false, timeMs, 24);
    return { state, set, silences, request, event };
  }

  it.each([144, 60, 24])(
    'learns %d fps, and sets the timer between one interval and one and a half',
    (fps) => {
      const { state, set, request, event } = rig();
      for (let frame = 0; frame <= 20; frame++) {
        state.seenMs = (frame * 1000) / fps - 2;
        event((frame * 1000) / fps - 1);
        request((frame * 1000) / fps);
      }
      const intervals = (set.at(-1) * fps) / 1000 - 20;
      expect(intervals).toBeGreaterThan(1.1);
      expect(intervals).toBeLessThan(1.5);
    },
  );

  it("counts a compositor's silence from its last event, where the client does not wait for it", () => {
    const { state, request, event } = rig();
    request(0);
    event(5);
    request(16);
    expect(state.slots[0][Field.compositorDueMs]).toBeCloseTo(25, 0);
  });

  it('makes no call for a round-trip, and few in a flood', () => {
    const { set, request, event } = rig();
    request(0, 12);
    event(0.1);
    expect(set).toEqual([]);
    for (let timeMs = 1; timeMs < 10; timeMs += 0.01) request(timeMs);
    expect(set.length).toBeLessThan(8);
  });

  it("does not let one client's frames hide another's silence", () => {
    const { set, request } = rig(2);
    request(0, 64, 1);
    request(10, 64, 2);
    expect(set).toEqual([expect.closeTo(20, 0)]);
  });

  it('has a look follow each event to an app that rests, and at most ten in a second', () => {
    const { state, set, request, event } = rig();
    request(0);
    event(10);
    for (const timeMs of [1000, 1005, 1020, 1030, 1500]) {
      state.seenMs = timeMs - 1;
      event(timeMs);
    }
    expect(set.filter((timeMs) => timeMs > 1001)).toEqual([1012, 1112, 1512]);
  });

  it('gives the slot of a closed connection to the next', () => {
    const { state, silences, request } = rig(MAX_SLOTS + 1);
    request(0, 64, MAX_SLOTS + 1);
    silences.closed(link(7));
    silences.opened(link(1000));
    expect(state.slots[6][Field.client]).toBe(1000);
    expect(state.slots[6][Field.drawing]).not.toBe(1000);
  });
});

describe('a family', () => {
  let child;
  let pids;
  beforeAll(async () => {
    const script =
      'printf "a) b (c" > /proc/$$/comm; exec 3<&0; sleep 30 & echo $!; (read line <&3) & echo $!; read line';
    child = spawn('sh', ['-c', script], { detached: true });
    let output = '';
    while (output.split('\n').length < 3) output += (await once(child.stdout, 'data'))[0];
    pids = output.trim().split('\n').map(Number);
    while (new ProcessTree(processRef(child.pid, 0, true)).members().length > 2)
      await new Promise(setImmediate);
  });
  afterAll(() => process.kill(-child.pid, 'SIGKILL'));

  it('has the descendants that run the same executable', () => {
    expect(new ProcessTree(processRef(child.pid, 0, true)).members().map(({ pid }) => pid)).toEqual([
      child.pid,
      pids[1],
    ]);
    expect(new ProcessTree(processRef(child.pid, 0, false)).members()).toHaveLength(1);
  });

  it('has all that an X11 command started in its session', () => {
    const tree = new ProcessTree({ ...processRef(pids[1], 0, true), commandPid: child.pid });
    expect(tree.members().map(({ pid }) => pid)).toEqual(expect.arrayContaining([child.pid, ...pids]));
  });

  it('is empty if its pid now belongs to a process that is younger than the connection', () => {
    expect(new ProcessTree(processRef(child.pid, 60_000, true)).members()).toEqual([]);
  });

  it('has no render thread in a thread that gets its turns by being interrupted', async () => {
    const core = /(\d+)\n/.exec(execFileSync('taskset', ['-pc', `${process.pid}`], { encoding: 'utf8' }))[1];
    const spinners = [0, 1].map(() => spawn('taskset', ['-c', core, 'sh', '-c', 'while :; do :; done']));
    try {
      const [{ pid }] = spinners;
      const thread = new SampledThread(pid, pid);
      thread.sample(true, true);
      for (const enough = schedStatsOf(pid, pid).turns + 20; schedStatsOf(pid, pid).turns < enough;)
        await setTimeout(20);
      thread.sample(true, true);
      thread.updateRenderTime(thread.change.turns);
      expect(thread.usualMs).toBeUndefined();
    } finally {
      for (const spinner of spinners) spinner.kill('SIGKILL');
    }
  });

  it('gives facts that a capture takes, whatever a thread is called', () => {
    const crew = new ThreadSet(new ProcessTree(processRef(child.pid, 0, true)), -1);
    crew.rescan();
    const record = { type: 'threads', timeMs: 2, sinceMs: 1, client: 1, app: crew.sample(true, true) };
    expect(record.app.threads[0]).toMatchObject({
      tid: child.pid,
      name: 'a) b (c',
      state: expect.stringMatching(/^[RS]$/),
    });
    expect(isRecord(JSON.parse(JSON.stringify(record)))).toBe(true);
    expect(isRecord({ ...record, app: { ...record.app, threads: [{}] } })).toBe(false);
  });
});
