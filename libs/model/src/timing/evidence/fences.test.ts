import { scene } from '../../testing/scene';

/** A window with dmabufs, and the probe that watches it. */
function rig() {
  const play = scene();
  const window = play.toplevel();
  const { client } = window;
  const { fences } = play.model.timing.evidence;
  const state = (id) => client.decoder.objects.get(id).state;
  const probe = (seen, timeMs = play.timeMs) => play.probe({ type: 'fence', timeMs, client: 1, ...seen });
  const passed = (ids, timeMs = play.timeMs) =>
    probe({ passed: { dmabuf: [], timeline: [], syncFile: [], ...ids } }, timeMs);
  const dmabuf = (planes = 1) => {
    const params = client.ask('zwp_linux_dmabuf_v1', 'create_params');
    for (let plane_idx = 0; plane_idx < planes; plane_idx++) client.request(params, 'add', { plane_idx });
    const buffer = client.request(params, 'create_immed', { width: 8, height: 8 });
    client.destroy(params);
    return buffer;
  };
  const asked = jest.spyOn(fences, 'frame');
  /** Returns the wait that the frame has, as far as it is known when asked. */
  const commit = (buffer) => {
    const { timeMs } = play.wait(10);
    window.show(buffer);
    const readiness = asked.mock.results.at(-1).value;
    const wait = () =>
      !readiness
        ? 'none'
        : !readiness.settled
          ? 'open'
          : readiness.readyMs === undefined
            ? 'unknown'
            : readiness.readyMs - timeMs;
    return Object.assign(wait, { timeMs, readiness });
  };
  const look = (busy, afterMs = 0.25) => {
    const readMs = play.timeMs;
    play.wait(afterMs);
    probe({ look: { readMs, busy } });
  };
  const signal = (id, point, timeMs, doubtMs = 0) => {
    play.wait(Math.max(0, timeMs + doubtMs - play.timeMs));
    probe({ signal: { id, point, byMs: timeMs + doubtMs } }, timeMs);
  };
  /** A frame that the GPU takes this long over. */
  const draw = (buffer, id, gpuMs) => {
    const wait = commit(buffer);
    look([id]);
    signal(id, wait.timeMs, wait.timeMs + gpuMs);
    return wait();
  };
  const needs = (id) => fences.needs(1, id);
  return { play, window, client, fences, state, probe, passed, dmabuf, commit, look, signal, draw, needs };
}

describe('implicit sync', () => {
  it('says nothing, at once, where no probe has spoken', () => {
    const { dmabuf, commit } = rig();
    expect(commit(dmabuf())()).toBe('none');
  });

  it("times the committed buffer's fence, and not another's", () => {
    const { dmabuf, passed, commit, look, signal } = rig();
    const [, second] = [dmabuf(), dmabuf()];
    passed({ dmabuf: [1, 2] });
    const wait = commit(second);
    look([1, 2]);
    signal(1, wait.timeMs, wait.timeMs + 3);
    expect([wait(), wait.readiness.busy]).toEqual(['open', true]);
    signal(2, wait.timeMs, wait.timeMs + 7);
    expect([wait(), wait.readiness.busy]).toEqual([7, false]);
  });

  it('waits for every plane', () => {
    const { dmabuf, passed, commit, look, signal } = rig();
    const buffer = dmabuf(2);
    passed({ dmabuf: [1, 2] });
    const wait = commit(buffer);
    look([1, 2]);
    signal(2, wait.timeMs, wait.timeMs + 3);
    signal(1, wait.timeMs, wait.timeMs + 5);
    expect(wait()).toBe(5);
  });

  it('takes an idle buffer for ready only once the driver is known to set fences, and if the look was prompt', () => {
    const { dmabuf, passed, commit, look, draw, fences, client } = rig();
    const buffer = dmabuf();
    passed({ dmabuf: [1] });
    const idle = (afterMs) => {
      const wait = commit(buffer);
      look([], afterMs);
      return [wait(), wait.readiness.readyByMs - wait.timeMs];
    };
    expect(idle(0.25)).toEqual(['unknown', NaN]);
    expect(draw(buffer, 1, 4)).toBe(4);
    expect(idle(0.25)).toEqual([0, 0.25]);
    expect(idle(9)).toEqual(['unknown', 9]);
    expect(fences.unfencedFrames(client.state)).toBe(1);
  });

  it('does not take work on a buffer that was released for that of its last frame', () => {
    const { dmabuf, passed, commit, look, signal, client } = rig();
    const buffer = dmabuf();
    passed({ dmabuf: [1] });
    const wait = commit(buffer);
    client.event(buffer, 'release');
    look([1], 40);
    signal(1, wait.timeMs, wait.timeMs + 45);
    expect(wait()).toBe('unknown');
  });

  it('takes records that come before their traffic', () => {
    const { play, dmabuf, passed, probe, commit, signal } = rig();
    passed({ dmabuf: [1] });
    const buffer = dmabuf();
    probe({ look: { readMs: play.timeMs + 10, busy: [1] } }, play.timeMs + 10.25);
    const wait = commit(buffer);
    signal(1, wait.timeMs, wait.timeMs + 6);
    expect(wait()).toBe(6);
  });

  it('pairs descriptors that came ahead of their messages', () => {
    const { play, dmabuf, passed, draw } = rig();
    dmabuf();
    passed({ dmabuf: [1, 2] });
    play.wait(1);
    const [second, third] = [dmabuf(), dmabuf()];
    passed({ dmabuf: [3] });
    expect([draw(second, 2, 4), draw(third, 3, 5)]).toEqual([4, 5]);
  });

  it('gives up on a read with a dmabuf that no message names, and is right again afterwards', () => {
    const { play, dmabuf, passed, draw, commit, look, needs } = rig();
    const doubtful = dmabuf();
    passed({ dmabuf: [1, 2] });
    const wait = commit(doubtful);
    look([1]);
    play.wait(200);
    const later = dmabuf();
    passed({ dmabuf: [3] });
    expect([wait(), draw(later, 3, 4)]).toEqual(['unknown', 4]);
    expect([1, 2, 3].map(needs)).toEqual([false, false, true]);
  });

  it('settles without a figure for a descriptor that was not kept or is dropped, and when the client ends', () => {
    const { dmabuf, passed, commit, look, probe, fences, client } = rig();
    const buffers = [dmabuf(), dmabuf(), dmabuf()];
    passed({ dmabuf: [0, 1, 2] });
    const waits = buffers.map((buffer) => commit(buffer));
    look([1, 2]);
    probe({ dropped: 1 });
    expect(waits.map((wait) => wait())).toEqual(['unknown', 'unknown', 'open']);
    fences.forget(client.state);
    expect(waits[2]()).toBe('unknown');
  });

  it('needs a destroyed buffer only until its frame is ready', () => {
    const { dmabuf, passed, commit, look, signal, needs, client } = rig();
    const buffer = dmabuf();
    passed({ dmabuf: [1] });
    const wait = commit(buffer);
    client.destroy(buffer);
    look([1]);
    expect(needs(1)).toBe(true);
    signal(1, wait.timeMs, wait.timeMs + 2);
    expect([wait(), needs(1)]).toEqual([2, false]);
  });
});

describe('explicit sync', () => {
  const [ACQUIRE, RELEASE] = [2, 3];

  function explicitRig() {
    const base = rig();
    const { client, window, dmabuf, passed, commit } = base;
    const manager = (request, args = {}) => client.ask('wp_linux_drm_syncobj_manager_v1', request, args);
    const buffer = dmabuf();
    const timelines = [manager('import_timeline'), manager('import_timeline')];
    const sync = manager('get_surface', { surface: window.id });
    passed({ dmabuf: [1], timeline: [ACQUIRE, RELEASE] });
    const commitAt = (point_lo, point_hi = 0) => {
      client.request(sync, 'set_acquire_point', { timeline: timelines[0], point_lo, point_hi });
      client.request(sync, 'set_release_point', { timeline: timelines[1], point_lo, point_hi });
      return commit(buffer);
    };
    const holds = () =>
      base.play
        .wait(3000)
        .of('release')
        .map(({ heldMs }) => heldMs);
    return { ...base, buffer, timelines, commitAt, holds };
  }

  it('times the acquire point, whatever the buffer holds, and lets go of the buffer', () => {
    const { commitAt, look, signal, needs } = explicitRig();
    const wait = commitAt(5, 1);
    look([]);
    signal(ACQUIRE, 2 ** 32 + 4, wait.timeMs + 1);
    expect([wait(), needs(1)]).toEqual(['open', false]);
    signal(ACQUIRE, 2 ** 32 + 6, wait.timeMs + 8);
    expect(wait()).toBe(8);
  });

  it('gives 0 for a point that was signalled before, and no figure for one that was seen late or is too large', () => {
    const { play, commitAt, signal } = explicitRig();
    signal(ACQUIRE, 1, play.timeMs, 5);
    expect(commitAt(1)()).toBe(0);
    const wait = commitAt(2);
    signal(ACQUIRE, 2, wait.timeMs + 3, 12);
    expect([wait(), commitAt(1, 2 ** 22)()]).toEqual(['unknown', 'none']);
  });

  it('releases the buffer at its point, and not at an event', () => {
    const { commitAt, signal, state, buffer, client, window, holds } = explicitRig();
    const { timeMs } = commitAt(1);
    client.event(buffer, 'release');
    expect([state(buffer).state, window.state.releasesHidden]).toEqual(['held', false]);
    signal(RELEASE, 1, timeMs + 30);
    expect([state(buffer).state, holds()]).toEqual(['free', [30]]);
  });

  it('frees the buffer without a figure if the probe came late', () => {
    const { commitAt, signal, state, buffer, holds } = explicitRig();
    signal(RELEASE, 1, commitAt(1).timeMs + 5, 40);
    expect([state(buffer).state, holds()]).toEqual(['free', []]);
  });

  it.each([
    ['compositor', { holdMs: 90, drawMs: 0, doubtMs: 0 }],
    ['client', { holdMs: 6, drawMs: 90, doubtMs: 0 }],
    ['unknown', { holdMs: 6, drawMs: 0, doubtMs: 90 }],
  ])('blames %s where the client is paced by release points alone', (blame, fault) => {
    const { play, commitAt, signal, window } = explicitRig();
    for (let point = 1; point <= 40; point++) {
      const { holdMs, drawMs, doubtMs } = point === 35 ? fault : { holdMs: 6, drawMs: 0, doubtMs: 0 };
      const { timeMs } = commitAt(point);
      signal(ACQUIRE, point, timeMs + 1);
      signal(RELEASE, point, timeMs + holdMs, doubtMs);
      play.wait(drawMs);
    }
    expect(window.stutters).toEqual([blame]);
  });

  it("does not release a buffer for its earlier commit's point", () => {
    const { commitAt, signal, state, buffer, holds } = explicitRig();
    commitAt(1);
    const { timeMs } = commitAt(2);
    signal(RELEASE, 1, timeMs + 1);
    expect(state(buffer).state).toBe('held');
    signal(RELEASE, 2, timeMs + 9);
    expect(holds()).toEqual([9]);
  });

  it('hides releases again once the timeline is dropped, or was reset', () => {
    const dropped = explicitRig();
    dropped.commitAt(1);
    dropped.probe({ dropped: RELEASE });
    const reset = explicitRig();
    reset.signal(RELEASE, 9, 1);
    reset.commitAt(1);
    for (const { state, buffer, window } of [dropped, reset])
      expect([state(buffer).state, window.state.releasesHidden]).toEqual(['unknown', true]);
  });

  it('needs a destroyed timeline for as long as a point on it matters', () => {
    const { commitAt, signal, needs, client, timelines, buffer } = explicitRig();
    const { timeMs } = commitAt(1);
    timelines.forEach((timeline) => client.destroy(timeline));
    expect([ACQUIRE, RELEASE].map(needs)).toEqual([true, true]);
    signal(ACQUIRE, 1, timeMs + 1);
    expect([ACQUIRE, RELEASE].map(needs)).toEqual([false, true]);
    client.destroy(buffer);
    expect(needs(RELEASE)).toBe(false);
  });

  it('times an acquire fence of the older protocol', () => {
    const { client, window, dmabuf, passed, commit, signal, probe } = rig();
    const buffer = dmabuf();
    const sync = client.ask('zwp_linux_explicit_synchronization_v1', 'get_synchronization', {
      surface: window.id,
    });
    client.request(sync, 'set_acquire_fence');
    passed({ dmabuf: [1], syncFile: [2] });
    const wait = commit(buffer);
    signal(2, 0, wait.timeMs + 11);
    probe({ dropped: 2 });
    expect(wait()).toBe(11);
  });
});
