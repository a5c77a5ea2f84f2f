/** `--profile` on a real GTK3 app names each fault that was planted in it. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { desktop } from '../harness/desktops';
import { runProxy } from '../harness/proxy';
import { untilFrames, untilProfiling } from '../harness/recorded';
import { readJson, sleep, tempDir } from '../harness/resources';
import { input, KEY } from '../harness/window-control';

const LIBRARIES = ['gtk-3.so.0', 'gobject-2.0.so.0', 'glib-2.0.so.0', 'cairo.so.2'];

async function built(optimisation = '-O2') {
  const sway = await desktop('sway');
  const libraries = LIBRARIES.map((name) => `-l:lib${name}`);
  await sway.run([
    'cc',
    optimisation,
    '-pthread',
    '-o',
    'editor',
    join(__dirname, 'planted-gtk.c'),
    ...libraries,
  ]);
  const profile = (mode, duration) =>
    sway.proxy(['--profile', '--duration', duration, '--', './editor', mode]);
  return { sway, profile };
}

const warnings = ({ findings }) =>
  findings.filter(({ severity }) => severity !== 'info').map(({ message }) => message);

it.each(['-O2', '-O0'])('names where it blocked, and who called a library, at %s', async (optimisation) => {
  const { capture, stop } = (await built(optimisation)).profile('stutter', '60s');
  // Three rounds of the faults, however long the app takes to start.
  await untilFrames(capture, 330);
  const live = await stop();
  const { lateFrames } = live.clients[0].surfaces[0];
  const waits = lateFrames.flatMap(({ wait }) => wait ?? []);
  expect(new Set(waits.map(({ call, on, from }) => `${from}: ${call} on ${on}`))).toEqual(
    new Set([
      'load_thumbnail: usleep on undefined',
      'run_converter: wait4 on the child process sleep',
      'read_reply: read on a pipe',
      'await_reply: poll on a pipe',
      'lock_cache: pthread_mutex_lock on a lock or condition',
    ]),
  );
  for (const { stack } of waits) expect(stack.join()).toMatch(/main,gtk_main,.*,draw_frame,/);
  expect(lateFrames.map(({ functions }) => functions?.[0])).toContainEqual(
    expect.objectContaining({ caller: 'hash_document' }),
  );
  expect(warnings(live).join()).toContain('called from hash_document');
  expect(readFileSync(capture, 'latin1')).not.toContain('what lies on the stack');

  const replayed = join(tempDir(), 'replay.json');
  await runProxy(['--replay', capture, '--report', replayed]);
  expect(readJson(replayed)).toEqual(live);
});

it('names the function of frames that are steadily slow, and none where the app sleeps as long', async () => {
  const { profile } = await built();
  expect(warnings(await profile('steady', '6s').report()).join()).toContain('reflow_paragraphs');
  const { findings } = await profile('capped', '6s').report();
  expect(findings.filter(({ rule }) => /slow/.test(rule))).toEqual([]);
});

it('names the work and the sleep behind slow keys', async () => {
  const { sway, profile } = await built();
  const keyboard = await input(sway);
  const { stop, capture } = profile('keys', '60s');
  await untilProfiling(capture);
  for (let count = 0; count < 10; count++) {
    await keyboard.press(KEY.a);
    await sleep(350);
  }
  await sleep(500);
  expect(warnings(await stop()).join()).toMatch(/reflow_paragraphs|load_thumbnail/);
});
