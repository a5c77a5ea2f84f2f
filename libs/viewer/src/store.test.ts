import { scene } from '@wlhax/model/testing';
import { lengthsSentence, whyNotLate } from './frame-text';
import { evidenceRows, rowOfEvidence } from './run/evidence';
import { Store } from './store';
import { record } from './testing/record';
import { runStatus } from './text';

/** Shows a store the updates up to a time, and then those up to a later one. */
async function watch(script, selection = {}) {
  const { updates } = await record(script);
  const store = new Store(selection);
  const upTo = (timeMs) => {
    while (updates[0]?.report.durationMs <= timeMs) store.show(updates.shift());
    return store.window?.client.app;
  };
  return { store, upTo };
}

it('keeps the rows of the list in their places while one is selected, until it is sorted again', async () => {
  const window = scene().toplevel();
  for (const drawMs of [50, 60, 70, 80]) window.animate({ frames: 200 }).frame({ drawMs });
  const { store, upTo } = await watch(window.animate({ frames: 200 }).scene);
  const lengths = () => store.sortedLate.map(({ late }) => late.intervalMs);
  upTo(9100);
  expect(lengths()).toEqual([72, 62]);
  store.stepLate(1);
  upTo(Infinity);
  expect([lengths(), !store.lateOrder.isSorted(store.sortedLate)]).toEqual([[72, 62, 92, 82], true]);
  store.sortBy();
  expect([lengths(), !store.lateOrder.isSorted(store.sortedLate)]).toEqual([[92, 82, 72, 62], false]);
});

/** `first` draws for 3.2 s and `second` for 6.4 s after it. */
function inTurn({ leaves = false } = {}) {
  const script = scene();
  const first = script.toplevel({ appId: 'first' }).animate({ frames: 200 });
  if (leaves) first.client.disconnect();
  script
    .toplevel({ appId: 'second' })
    .animate({ frames: 200 })
    .frame({ drawMs: 90 })
    .animate({ frames: 200 });
  return script;
}

it('stays with a window that has stopped drawing, whatever another does', async () => {
  const { store, upTo } = await watch(inTurn());
  expect([upTo(3000), upTo(9500), store.run.windows[0].client.app]).toEqual(['first', 'first', 'second']);
});

it('follows the app that draws once its own has left, unless something is selected', async () => {
  const script = inTurn({ leaves: true });
  const [following, reading] = [await watch(script), await watch(script, { frame: 20 })];
  expect([following.upTo(3000), following.upTo(9500), reading.upTo(9500)]).toEqual([
    'first',
    'second',
    'first',
  ]);
  expect(following.store.run.windows.map(({ condition }) => condition)).toEqual([undefined, 'ended']);
});

it('moves the view to a window that did not exist in it, and otherwise keeps it', async () => {
  const { store, upTo } = await watch(inTurn());
  upTo(9500);
  const [second, first] = store.run.windows;
  store.select({ window: second.key });
  store.viewport.set([8000, 9000]);
  store.select({ window: first.key });
  expect([
    store.viewport.range[0] < 20,
    store.viewport.range[1] > 3000,
    store.viewport.range[1] < 4000,
  ]).toEqual([true, true, true]);
  store.viewport.set([3000, 4000]);
  store.select({ window: second.key });
  expect(store.viewport.range).toEqual([3000, 4000]);
});

it('holds the timeline still under the pointer', async () => {
  const { store, upTo } = await watch(inTurn());
  upTo(3000);
  const { range } = store.viewport;
  store.viewport.hold(true);
  upTo(6000);
  expect(store.viewport.range).toEqual(range);
  store.viewport.hold(false);
  expect(store.viewport.range[1]).toBeGreaterThan(5000);
});

it("selects nothing for a link to another run's frame", async () => {
  const { store, upTo } = await watch(inTurn(), { run: 'other', window: '1.4', frame: 20 });
  upTo(3000);
  expect([store.linkToOtherRun, store.hasSelection]).toEqual([true, false]);
  store.restore({ run: store.run.origin.runId, window: '1.4', frame: 20 });
  expect([store.linkToOtherRun, store.frame]).toEqual([false, 20]);
});

it('lists the most troubled window first, not the busiest', async () => {
  const script = scene();
  script.toplevel({ appId: 'busy' }).animate({ frames: 300 }).frame({ drawMs: 40 }).animate();
  script.toplevel({ appId: 'bad' }).animate().frame({ drawMs: 200 }).animate();
  const { whole } = await record(script);
  expect(whole.windows.map(({ client }) => client.app)).toEqual(['bad', 'busy']);
});

it.each([
  ['live', {}, {}, undefined, 'Live'],
  [
    'live',
    {},
    {},
    'silent',
    'wlhax does not answer: it is stopped, busy or out of reach. This is the last that it sent.',
  ],
  ['live', { replayOf: 'a.log' }, {}, undefined, 'Replaying a.log'],
  ['ended', { replayOf: 'a.log' }, {}, undefined, 'A replay of a.log.'],
  [
    'ended',
    { replayOf: 'a.log' },
    { truncated: true },
    undefined,
    'A replay of a.log. It is cut short at 2.0 s.',
  ],
  ['ended', {}, {}, undefined, 'wlhax has ended. This is the whole run.'],
  ['ended', {}, { clientsLeftOut: 1 }, undefined, 'wlhax has ended.'],
])('says of a run that is %s, from %j, with %j and the loss %s: %s', (state, origin, more, loss, text) => {
  const run = { state, origin, report: { durationMs: 2000, clients: [], ...more } };
  expect(runStatus(run, loss)[1]).toBe(text);
});

it('says why a long frame is not late, and why the lengths of a late one differ', async () => {
  const window = scene()
    .toplevel()
    .animate({ frames: 2 })
    .frame({ drawMs: 60 })
    .animate()
    .frame({ drawMs: 84 });
  const { opened } = await record(window.animate().scene);
  const early = opened.frames.find(({ intervalMs, pauseMs }) => (intervalMs ?? pauseMs) === 72);
  expect(whyNotLate(early, opened)).toMatch(/not judged late.* no steady frame rate yet/);
  expect(lengthsSentence(opened.late[0])).toMatch(
    /commit came 96\.0 ms after.*was answered, so they add up to 108 ms/,
  );
});

it('opens on the slowest answer to an input where nothing stutters, and says that it was slow', async () => {
  const window = scene().toplevel().frame();
  const keyboard = window.client.keyboard(window);
  for (const drawMs of [130, 180, 150]) {
    window.scene.wait(1500);
    window.client.event(keyboard, 'key', { key: 30, state: 1 });
    window.scene.wait(drawMs);
    window.frame({ waitMs: 10, drawMs: 0 });
  }
  const { store, upTo } = await watch(window.scene.wait(3000));
  upTo(Infinity);
  expect(store.window.slowInputFrames.map(({ ms }) => ms)).toEqual([190, 160, 140]);
  expect(whyNotLate(store.window.frame(store.frame), store.window)).toMatch(
    /not a stutter\. 190 ms from the key to the screen/,
  );
});

it('finds the very message of a finding in a long log with no times', async () => {
  const window = scene().toplevel();
  for (let count = 0; count < 3000; count++) window.request('damage');
  const { records } = window.ack(77).scene;
  for (const one of records) Object.assign(one, { timeMs: 0, untimed: true });
  const { opened } = await record(window.scene);
  const [{ evidence }] = opened.parts.findings;
  expect(rowOfEvidence(opened.messagesIn([0, 0]), evidenceRows(evidence))[2]).toMatch(
    /ack_configure\(serial: 77\)/,
  );
});
