import { scene } from '@wlhax/model/testing';
import { captureFile } from './harness/capture';
import { runProxy } from './harness/proxy';

const smooth = () => scene().toplevel().animate().scene;
const stuttering = () =>
  [1, 2, 3].reduce((window) => window.animate().frame({ drawMs: 90 }), scene().toplevel()).animate().scene;
const broken = () => scene().toplevel().ack(77).scene;

it.each([
  ['ok', smooth, [0, 0, 0]],
  ['warning', stuttering, [0, 0, 3]],
  ['failed', broken, [0, 3, 3]],
])('exits for the outcome %s as --fail-on says', async (outcome, script, statuses) => {
  const file = captureFile(script());
  const flags = [[], ['--fail-on', 'failed'], ['--fail-on', 'warning']];
  const runs = await Promise.all(flags.map((more) => runProxy(['--replay', file, ...more])));
  expect(runs.map(({ status }) => status)).toEqual(statuses);
  expect(runs[0].stderr).toContain(`wlhax: ${outcome}`);
  expect(runs[0].stderr.includes('add --fail-on failed')).toBe(outcome === 'failed');
});

it('says that wlhax ended an app, and not that the app closed its connection', async () => {
  const { stderr } = await runProxy(['--headless-compositor', '--duration', '1s', '--', 'weston-simple-shm']);
  expect(stderr).toMatch(/\(pid \d+\): ended by wlhax/);
});
