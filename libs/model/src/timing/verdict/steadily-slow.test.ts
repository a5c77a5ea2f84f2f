import { keptWaiting, watched } from '../../testing/looks';
import { scene } from '../../testing/scene';

function findingsOf(draw) {
  const window = scene().toplevel();
  for (let frame = 0; frame < 120; frame++) draw(window);
  return window.scene.findings.filter(({ rule }) => rule === 'slow-frames' || rule === 'queued-frames');
}

const each = (durationMs, app) => (window) =>
  watched(window.frame({ waitMs: 2, drawMs: 0 }), durationMs, { app });

it('names an app whose every frame is slow', () => {
  expect(findingsOf(each(40, 'cpu'))).toMatchObject([
    {
      severity: 'warning',
      message: expect.stringMatching(/23.8 fps where 60 Hz .* the app's thread "main" was running/),
    },
  ]);
});

it('names a compositor that is busy for every frame', () => {
  expect(findingsOf((window) => keptWaiting(window, 40, { compositor: 'cpu' }))).toMatchObject([
    { severity: 'warning', message: expect.stringMatching(/the compositor's thread "shell" was running/) },
  ]);
});

it.each([
  ['caps its own rate', each(40, 'sleep')],
  ['plays a film', each(40, 'rest')],
  ['keeps up', each(10, 'cpu')],
  ['was not probed', (window) => window.frame({ drawMs: 30 })],
])('says nothing of an app that %s', (_, draw) => expect(findingsOf(draw)).toEqual([]));

it.each([
  [3, [{ rule: 'queued-frames', message: expect.stringMatching(/3.0 refreshes \(48.0 ms\)/) }]],
  [2, []],
])('with frames that queue for %d refreshes, finds %j', (depth, findings) => {
  const queue = [];
  const draw = (window) => {
    queue.push(window.feedback());
    window.show().scene.wait(16);
    if (queue.length === depth) queue.shift()(window.scene.timeMs);
  };
  expect(findingsOf(draw)).toMatchObject(findings);
});
