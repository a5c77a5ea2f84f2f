import { scene } from '../../testing/scene';

const REFRESH_MS = 6;
const HARDWARE = 7;

/** An app that takes about two refreshes for a frame, and once three. `shownAt` gives the time for a commit. */
function play(shownAt: (commitMs: number, frame: number) => number) {
  const window = scene().toplevel();
  for (let frame = 0; frame < 60; frame++) {
    const presented = window.feedback();
    const commitMs = window.show().scene.timeMs;
    window.scene.wait(shownAt(commitMs, frame) - commitMs);
    presented(window.scene.timeMs, REFRESH_MS, HARDWARE);
    window.scene.wait(10.4 + [0.2, -0.2, 0.3][frame % 3] + (frame === 40 ? REFRESH_MS : 0));
  }
  return window;
}

it('sees a variable refresh rate although the pace is close to whole refreshes', () => {
  expect(play((commitMs, frame) => commitMs + 1.55 + (frame % 2) / 10).stutters).toEqual([]);
});

it('finds the missed refresh of the same app at a fixed rate', () => {
  expect(play((commitMs) => Math.ceil((commitMs + 1) / REFRESH_MS) * REFRESH_MS).stutters).toEqual([
    'client',
  ]);
});
