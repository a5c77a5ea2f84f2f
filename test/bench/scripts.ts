import { writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { Desktop, desktop } from '../harness/desktops';
import { ROOT, runCleanups, sleep, start, until } from '../harness/resources';
import { input, KEY } from '../harness/window-control';
import { median } from './measure';
import { show } from './results';

const RUNS = Number(process.env.SCRIPT_RUNS ?? 50);
const KEYS = 100;
const CLICKS = 25;
const ENV = { GSK_RENDERER: 'cairo' };
const FORM = join(ROOT, 'test/system/scripts/form');

/** Runs the body of a script, with a JSON log of the messages. */
async function drive(body, compositor, command) {
  const user = new Desktop('sway');
  writeFileSync(join(user.dir, 'script.mjs'), `export default async (app) => {${body}};`);
  const flags = ['--script', 'script.mjs', '--compositor', compositor, '--log', '-', '--log-format', 'json'];
  const proxy = user.proxy([...flags, '--filter', '.key,.button', '--', ...command], ENV);
  const report = await proxy.report();
  if (proxy.run.status !== 0) throw new Error(proxy.run.stderr);
  const lines = proxy.run.stdout.split('\n').filter((line) => line.includes('"direction"'));
  const arrivals = lines.map((line) => JSON.parse(line).time * 1000);
  const delays = report.steps.map(({ startMs }) => arrivals.find((timeMs) => timeMs >= startMs) - startMs);
  return { report, delayMs: median(delays) };
}

/** The time from a script's call until the app is sent the event, and the latency that the script then measures. */
export async function scriptLatency() {
  const repeat = (count, action, undo = '') =>
    `for (let n = 0; n < ${count}; n++) { await app.step('one', () => app.${action}); ${undo} }`;
  const foot = ['foot', 'sh', '-c', 'cat > /dev/null'];
  const keys = await drive(repeat(KEYS, "keyboard.press('a')"), 'sway', foot);
  show('call to key event', `${keys.delayMs.toFixed(1)} ms`, '5 ms', keys.delayMs <= 5);
  const newTab = "getByRole('button', { name: 'New Tab' }).click()";
  const clicks = await drive(repeat(CLICKS, newTab, "await app.keyboard.press('Control+w');"), 'sway', [
    'gnome-text-editor',
  ]);
  show(
    'call to click by name, gnome-text-editor',
    `${clicks.delayMs.toFixed(0)} ms`,
    '100 ms',
    clicks.delayMs <= 100,
  );

  const on = await desktop('sway', { OUTPUT_SIZE: '1024x640' });
  const devices = await input(on);
  const proxy = on.proxy(['--feedback', '--', ...foot]);
  await until(async () => (await on.run(['swaymsg', '-t', 'get_tree'])).includes('"app_id": "foot"'));
  for (let count = 0; count < KEYS; count++) await sleep(50).then(() => devices.press(KEY.a));
  const [outside, scripted] = [await proxy.stop(), keys.report].map(
    ({ clients }) => clients[0].inputToScreenMs.p50,
  );
  show('input to screen p50, keys from outside', `${outside.toFixed(2)} ms`);
  show(
    'input to screen p50, scripted',
    `${scripted.toFixed(2)} ms`,
    '±1 ms',
    Math.abs(scripted - outside) <= 1,
  );
}

/** A form, a menu and a dialog, with the three toolkits in turn. */
export async function scriptReliability() {
  for (const busy of [false, true]) {
    for (const compositor of ['sway', 'mutter', 'kwin']) {
      let passed = 0;
      for (let run = 0; run < RUNS; run++, await runCleanups()) {
        for (let core = 0; busy && core < availableParallelism(); core++)
          start(['sh', '-c', 'while :; do :; done']);
        const command = ['python3', `${FORM}.py`, ['gtk3', 'gtk4', 'qt'][run % 3]];
        const proxy = new Desktop('sway').proxy(
          ['--script', `${FORM}.mjs`, '--compositor', compositor, '--', ...command],
          ENV,
        );
        const { steps = [] } = await proxy.report();
        if (proxy.run.status === 0) passed++;
        else console.log(command[2], steps.at(-1)?.error);
      }
      show(
        `${compositor}${busy ? ', every core busy' : ''}`,
        `${passed} of ${RUNS} pass`,
        'all',
        passed === RUNS,
      );
    }
  }
}
