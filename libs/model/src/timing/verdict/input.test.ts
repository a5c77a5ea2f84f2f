import { watched } from '../../testing/looks';
import { scene } from '../../testing/scene';
import { InputFigures } from '../figures/input-figures';
import { inputPhasesOf } from '../frame';

/** A window at rest, and the things that a user does to it. */
function editor() {
  const window = scene().toplevel().frame();
  const { client } = window;
  const keyboard = client.keyboard(window);
  const pointer = client.ask('wl_seat', 'get_pointer');
  client.event(pointer, 'enter', { surface: window.id });
  window.scene.wait(700);
  return {
    window,
    key: () => client.event(keyboard, 'key', { state: 1 }),
    shift: () => (client.event(keyboard, 'key', { state: 1 }), client.event(keyboard, 'modifiers')),
    release: () => client.event(pointer, 'button', { state: 0 }),
    move: () => client.event(pointer, 'motion'),
    wait: (durationMs) => window.scene.wait(durationMs),
    inputs: () => window.records.flatMap(({ input }) => input ?? []),
  };
}

it('splits the way from a key to the screen', () => {
  const { window, key, wait, inputs } = editor();
  key();
  wait(5);
  const [input] = (window.frame(), inputs());
  expect(input).toEqual({ kind: 'key', startMs: 716, totalMs: 17, appMs: 5, compositorMs: 12 });
  expect(inputPhasesOf(window.records.at(-1), input).map(({ key: phase }) => phase)).toEqual([
    'client',
    'show',
  ]);
  expect(window.timer.inputToScreen.byKind.key.max).toBe(17);
});

it('times a key whose frame was replaced, until the replacement was shown', () => {
  const { window, key, wait, inputs } = editor();
  key();
  wait(2);
  const first = window.feedback();
  window.show();
  wait(1);
  const second = window.feedback();
  window.show();
  first();
  wait(9);
  second(window.scene.timeMs);
  wait(1500);
  expect(inputs()).toMatchObject([{ totalMs: 12, appMs: 2, compositorMs: 10 }]);
});

it('times a letter, and not the Shift before it', () => {
  const { window, shift, key, wait } = editor();
  shift();
  wait(300);
  key();
  wait(120);
  expect(window.frame().scene.of('input')).toMatchObject([{ durationMs: 120 }]);
});

it("does not take a caret's blink for the answer to a release, to motion or to a key that does nothing", () => {
  const { window, release, move, key, wait, inputs } = editor();
  for (const input of [() => undefined, () => undefined, key, release, move]) {
    input();
    wait(484);
    window.frame();
  }
  expect(inputs()).toEqual([]);
});

it('lets the probe tell a key that drew nothing from a release that was slow', () => {
  const { window, release, key, inputs } = editor();
  key();
  watched(window, 400);
  window.frame();
  release();
  watched(window, 200, { app: 'cpu' });
  window.frame();
  expect(inputs()).toMatchObject([{ kind: 'button', appMs: 200, why: { blame: 'client', cause: 'cpu' } }]);
});

it('counts a wait of over a second', () => {
  const { window, key, wait } = editor();
  key();
  wait(2500);
  expect(window.frame().timer.inputToScreen.all.max).toBe(2512);
});

it('gives only a lower bound in a window that animates anyway', () => {
  const { window, move, inputs } = editor();
  window.animate();
  move();
  window.frame();
  expect(inputs()).toMatchObject([{ kind: 'motion', lowerBound: true }]);
});

it.each([
  [
    120,
    [
      {
        rule: 'slow-input',
        severity: 'warning',
        message: expect.stringMatching(/^5 of 5 inputs .* the app.* 5 inputs: its thread "main" was running/),
      },
    ],
  ],
  [60, []],
])('with %d ms of work for each key, finds %j', (workMs, findings) => {
  const { window, key } = editor();
  for (let count = 0; count < 5; count++) {
    key();
    watched(window, workMs, { app: 'cpu' });
    watched(window.frame(), 200);
  }
  expect(window.scene.findings).toMatchObject(findings);
});

it('gives no frame rate for a blinking caret, but one for a slow animation', () => {
  const fpsOf = (gapsMs) => {
    const { window, wait } = editor();
    for (let count = 0; count < 20; count++) {
      wait(gapsMs[count % 2] - 16);
      window.frame();
    }
    return window.timer.meanFps;
  };
  expect([fpsOf([800, 400]), fpsOf([250, 250])]).toEqual([undefined, expect.closeTo(4, -0.5)]);
});

it('counts no time as unread for the inputs that were not seen to wait', () => {
  const figures = new InputFigures();
  for (const unreadMs of [undefined, undefined, 527, undefined])
    figures.count({ kind: 'key', totalMs: 2, unreadMs });
  expect([figures.byPhase.unreadMs.count, figures.byPhase.unreadMs.percentile(50)]).toEqual([4, 0]);
});
