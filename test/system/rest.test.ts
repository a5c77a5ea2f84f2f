/** Real apps at rest have pauses, and the same gap is a stutter when they are busy or stopped. */
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { APPS } from '../accuracy/apps';
import { sway } from '../harness/compositors';
import { offline } from '../harness/netns';
import { ordinaryUser } from '../harness/ordinary-user';
import { start } from '../harness/resources';

const SCRIPT_MS = 1500;
const REST_MS = 700;

/** Three times: it animates, runs a long script, animates, and rests. */
const PAGE = `<!doctype html><canvas width="200" height="60"></canvas><script>
const pen = document.querySelector('canvas').getContext('2d');
async function animate(frames) {
  for (let step = 0; step < frames; step++) {
    await new Promise(requestAnimationFrame);
    pen.clearRect(0, 0, 200, 60);
    pen.fillRect(step % 180, 20, 20, 20);
  }
}
(async () => {
  await animate(240);
  for (let round = 0; round < 3; round++) {
    for (const end = performance.now() + ${SCRIPT_MS}; performance.now() < end; );
    await animate(50);
    await new Promise((resolve) => setTimeout(resolve, ${REST_MS}));
    await animate(50);
  }
  window.close();
})();
</script>`;

const PAUSES = `for round = 1, 3 do
  mp.add_timeout(round * 2, function() mp.set_property("pause", "yes") end)
  mp.add_timeout(round * 2 + ${REST_MS / 1000}, function() mp.set_property("pause", "no") end)
end
mp.add_timeout(8, function() mp.command("quit") end)`;

/** Returns the report, and its busiest surface. */
async function watch(argvIn, { duration = '60s', wrap = undefined, keyboard = false } = {}) {
  const [compositor, user] = [await sway(), ordinaryUser()];
  const file = (name, text) => (
    writeFileSync(join(user.dir, name), text, { mode: 0o644 }),
    join(user.dir, name)
  );
  // A window has the focus only while there is a keyboard.
  if (keyboard) start(['wtype', '-s', '60000'], { env: compositor.env });
  const argv = argvIn({ ...user, file });
  const report = await user
    .proxy(['--duration', duration, '--', ...argv], { env: compositor.env, wrap })
    .report();
  const [surface] = report.clients.flatMap(({ surfaces }) => surfaces).sort((a, b) => b.frames - a.frames);
  return { report, surface };
}

/** A busy machine may still cost a frame or two, but none of those lasts as long as a rest. */
function expectOnlyPauses({ report, surface }, count, restMs) {
  expect(surface.pauses.count).toBeGreaterThanOrEqual(count);
  const own = surface.lateFrames.filter(({ blame, cause }) => blame === 'client' && cause !== 'starved');
  expect(own.filter(({ intervalMs }) => intervalMs >= restMs)).toEqual([]);
  expect(report.findings.filter(({ rule }) => rule === 'hang')).toEqual([]);
}

it("takes an idle GTK4 entry's caret for rest", async () => {
  const run = await watch(() => ['gtk4-demo', '--run=entry_undo'], { duration: '12s', keyboard: true });
  expectOnlyPauses(run, 6, 150);
});

it('takes a terminal that prints in bursts for rest', async () => {
  const bursts =
    'for a in $(seq 10); do for b in $(seq 30); do echo $a $b; sleep 0.01; done; sleep 0.3; done';
  expectOnlyPauses(await watch(() => ['foot', 'sh', '-c', bursts]), 9, 250);
});

it('takes a paused mpv for rest', async () => {
  const film = 'av://lavfi:testsrc=size=320x180:rate=30';
  const run = await watch(({ file }) => [
    'mpv',
    '--no-config',
    '--no-terminal',
    '--vo=wlshm',
    `--script=${file('pauses.lua', PAUSES)}`,
    film,
  ]);
  expectOnlyPauses(run, 3, REST_MS / 2);
});

const BROWSERS = {
  Chromium: (home) => [
    'chromium',
    '--ozone-platform=wayland',
    '--no-sandbox',
    '--no-first-run',
    '--disable-gpu',
    '--disable-background-networking',
    `--user-data-dir=${home}/profile`,
    '--app=PAGE',
  ],
  // It asks for a callback at each refresh even while it has nothing to draw.
  Firefox(home) {
    const argv = APPS.firefox(home);
    appendFileSync(join(home, 'profile/user.js'), 'user_pref("dom.allow_scripts_to_close_windows", true);\n');
    return ['env', 'MOZ_ENABLE_WAYLAND=1', ...argv.slice(0, -1), 'PAGE'];
  },
};

it.each(Object.keys(BROWSERS))(
  "tells a long script in %s from the end of a page's animation",
  async (name) => {
    const { surface } = await watch(
      ({ file, dir }) =>
        BROWSERS[name](join(dir, 'home')).map((arg) =>
          arg.replace(/PAGE$/, () => `file://${file('page.html', PAGE)}`),
        ),
      { wrap: offline },
    );
    // The browser may draw something of its own in the middle of a script, which makes two stutters of one.
    const busy = surface.lateFrames.filter(({ blame, cause }) => blame === 'client' && cause === 'cpu');
    expect(busy.reduce((sum, { intervalMs }) => sum + intervalMs, 0)).toBeGreaterThan(3 * SCRIPT_MS * 0.8);
    const [lastScript] = busy.filter(({ intervalMs }) => intervalMs > SCRIPT_MS * 0.9).slice(-1);
    expect(
      surface.lateFrames.filter((one) => one.timeMs > lastScript.timeMs && one.intervalMs > REST_MS / 2),
    ).toEqual([]);
    expect(surface.pauses.count).toBeGreaterThanOrEqual(3);
    expect(surface.pauses.totalMs).toBeGreaterThan(3 * REST_MS * 0.9);
  },
  90_000,
);

it('takes a freeze of 3 s for one stutter', async () => {
  const { surface } = await watch(({ demo }) => [
    ...demo,
    '--fault',
    'stopped',
    '--fault-ms',
    '3000',
    '--frames',
    '45',
  ]);
  expect(surface.lateFrames.filter(({ intervalMs }) => intervalMs > 1000)).toEqual([
    expect.objectContaining({ blame: 'client', cause: 'stopped' }),
  ]);
  expect(surface.pauses.maxMs).toBeLessThan(1000);
});
