import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { watched } from '../../testing/looks';
import { scene } from '../../testing/scene';
import { REASONS } from '../frame';

const animating = (options) => scene().toplevel().animate(options);

function stall({ scene: play }, lateMs) {
  play.probe({ type: 'stall', timeMs: play.timeMs, sinceMs: play.timeMs - lateMs, lateMs });
}

/** The app takes that long after its callback, while the probe looks. */
function drawn(window, durationMs, doings) {
  watched(window.frame({ drawMs: 0 }), durationMs, doings);
  return window;
}

/** Each side loses about as much as the other. */
function tie(doings) {
  const window = animating({ callback: false });
  watched(window.frame({ callback: false, waitMs: 50, drawMs: 0 }), 30, doings);
  return window.animate({ callback: false });
}

it.each([
  ['committed-late', 'client', () => animating().frame({ drawMs: 40 }).frame()],
  ['ready-in-time', 'compositor', () => animating().frame({ waitMs: 70 }).frame()],
  ['shown-late', 'compositor', () => animating().frame({ drawMs: 6 }).frame({ waitMs: 70 }).frame()],
  [
    'woken-late',
    'compositor',
    () => animating({ callback: false }).frame({ callback: false, waitMs: 60 }).frame(),
  ],
  ['side-stopped', 'client', () => drawn(animating(), 200, { app: 'stopped' }).frame()],
  ['side-stopped', 'compositor', () => drawn(animating(), 200, { compositor: 'stopped' }).frame()],
  ['too-close', 'unknown', () => tie({ app: 'cpu', compositor: 'cpu' })],
  ['only-one-busy', 'client', () => tie({ app: 'cpu' })],
  [
    'kept-from-cpu',
    'client',
    () => {
      const window = drawn(animating(), 60, { app: 'starved' });
      stall(window, 40);
      return window.frame();
    },
  ],
])('by the rule %s, blames the %s', (reason, blame, play) => {
  expect(play().lateFrames).toMatchObject([{ reason, blame }]);
});

it("raises no warning against an app for wlhax's own lateness", () => {
  const window = animating();
  for (let count = 0; count < 4; count++) stall(window.animate().frame({ waitMs: 60, drawMs: 0 }), 60);
  expect(window.animate().scene.findings).toMatchObject([{ rule: 'stutter', severity: 'info', count: 4 }]);
});

it('says how much was lost in each phase', () => {
  const lost = (timing) => animating().frame(timing).frame().lateFrames[0].lostMs;
  expect([lost({ drawMs: 40 }), lost({ waitMs: 70 })]).toEqual([
    { wait: 0, client: 36, gpu: 0, show: 0 },
    { wait: 0, client: 0, gpu: 0, show: 58 },
  ]);
});

it.each([
  ['ends', (window) => window.frame({ drawMs: 60 }).frame().scene.wait(2000)],
  ['goes on at half its rate', (window) => window.animate({ drawMs: 21 })],
])('counts no stutter where an animation %s', (_, play) => {
  const window = animating();
  play(window);
  expect([window.stutters, window.records.find(({ notLateReason }) => notLateReason).notLateReason]).toEqual([
    [],
    'new-pace',
  ]);
});

it("counts no stutter in a cursor's animation", () => {
  const cursor = scene().client().surface();
  cursor.client.request(cursor.client.ask('wl_seat', 'get_pointer'), 'set_cursor', { surface: cursor.id });
  expect(cursor.animate().frame({ drawMs: 60 }).animate().stutters).toEqual([]);
});

it('has every reason explained in the docs', () => {
  const page = readFileSync(join(__dirname, '../../../../../docs/verdict.md'), 'utf8');
  expect(Object.keys(REASONS).filter((reason) => !page.includes(`| \`${reason}\``))).toEqual([]);
});

it.each([
  [10, 'unknown'],
  [-100, 'client'],
])("with a script's query %d ms after the last frame, blames %s", (afterMs, blame) => {
  const window = scene().toplevel().animate();
  const { queried } = window.scene.model.timing.evidence;
  queried.set(true, window.scene.timeMs + afterMs);
  queried.set(false, window.scene.timeMs + afterMs + 50);
  expect(window.frame({ drawMs: 70 }).animate().stutters).toEqual([blame]);
});
