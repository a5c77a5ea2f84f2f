import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scene } from '@wlhax/model/testing';
import { writeAnimation } from '../harness/animation';
import { openPage, startChromium } from '../harness/browser';
import { captureFile } from '../harness/capture';
import { DEMO, runProxy } from '../harness/proxy';
import { tempDir, until } from '../harness/resources';
import { HOSTILE, pointAt, rowsOf, viewOf } from '../harness/viewer';

async function openReport(args, { hash = '', ...options } = {}) {
  const file = join(tempDir(), 'run.html');
  const { stderr } = await runProxy(['--report', file, ...args]);
  expect(stderr).toContain(`wrote ${file}`);
  expect(stderr).not.toContain('\x1b');
  return { file, ...(await openPage(await startChromium(), `file://${file}${hash}`, options)) };
}

/** Frames 42 and 124 are late through the app, by 112 and 62 ms, and 83 through the compositor, by 164 ms. */
function threeLateFrames(depth = 0) {
  const window = scene().toplevel({ appId: 'editor', title: 'notes' });
  const { client, scene: script } = window;
  const { stacks } = script.model.timing.evidence;
  script.probe({ type: 'stacks', timeMs: 0, client: 1, sampling: true });
  const animate = () => {
    for (let frame = 0; frame < 40; frame++) {
      window.frame();
      for (const span of stacks.takeRequests()) {
        const slow = span.toMs - span.fromMs > 40 ? [[30, 0, 3, ...Array(depth + 1).fill(1), 3]] : [];
        const samples = {
          sampleMs: 2,
          names: [HOSTILE, 'main', 'paint', `layout${HOSTILE}`],
          stacks: [[2, 0, 2, 1, 2], ...slow],
        };
        script.probe({ type: 'stacks', timeMs: script.timeMs, ...span, sides: { client: samples } });
      }
    }
  };
  animate();
  window.frame({ drawMs: 70 });
  client.roundtrip(30);
  animate();
  window.frame({ waitMs: 160 });
  animate();
  window.frame({ drawMs: 50 });
  animate();
  return script;
}

it('shows the verdict, findings, causes and charts of a real run, with a hostile title as text', async () => {
  const demo = [...DEMO, '--stutter', '--fault-ms', '150', '--frames', '135', '--title', HOSTILE];
  const { page, problems, file } = await openReport(['--headless-compositor', '--', ...demo]);
  expect(readFileSync(file, 'utf8').slice(0, 1024)).toContain('<meta name="generator" content="wlhax">');
  expect(await page.textContent('h1')).toBe('Warning · 1 warning: stutter in wlhax-demo');
  expect(await page.textContent('.finding')).toContain('came late');
  expect(await page.textContent('q')).toBe(HOSTILE.replace('\x1b', '\\x1b'));
  expect(await page.locator('figcaption').allTextContents()).toEqual(
    ['Frame time', 'Distribution', 'Buffers', 'Start-up'].map((start) => expect.stringContaining(start)),
  );
  expect(await page.locator('dt').allTextContents()).toEqual(
    expect.arrayContaining([
      'shown interval p50 / p99',
      'causes',
      'pauses',
      'app CPU a frame',
      'compositor CPU a frame',
    ]),
  );
  await page
    .locator('.late-list tr', { hasText: /app\s*blocked/ })
    .first()
    .click();
  expect(await page.textContent('.sentence')).toMatch(/The app's thread ".+" was blocked.*committed-late/);
  expect((await rowsOf(page, '.threads'))[0]).toMatch(/^\S.* \d+ \| [\d.]+ .s \| [\d.]+ .s/);
  expect(await page.evaluate('[window.owned, document.images.length]')).toEqual([undefined, 0]);

  const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
  expect(await background()).toBe('rgb(255, 255, 255)');
  await page.emulateMedia({ colorScheme: 'dark' });
  await until(async () => (await background()) === 'rgb(21, 24, 28)');
  await page.keyboard.press('t');
  expect(await background()).toBe('rgb(255, 255, 255)');
  await page.reload();
  expect(await background()).toBe('rgb(255, 255, 255)');
  await page.setViewportSize({ width: 380, height: 700 });
  await until(() => page.evaluate('document.documentElement.scrollWidth <= 380'));
  expect(problems).toEqual([]);
});

it('opens a late frame from the URL, the list, a key and a finding, and shows what happened in it', async () => {
  const { page, problems } = await openReport(['--replay', captureFile(threeLateFrames())], {
    hash: '#window=1.4&frame=42',
  });
  const heading = () => page.textContent('.detail h3');
  expect(await heading()).toMatch(/^▲ app Frame 42 at 0\.752 s/);
  const [fromMs, toMs] = await viewOf(page);
  expect([fromMs > 400, fromMs < 640, toMs > 752, toMs < 1000]).toEqual([true, true, true, true]);
  expect(await rowsOf(page, '.phases')).toEqual([
    'wait for the frame callback | 12.0 ms | 12.0 ms | +0.0 ms',
    'app, until its commit | 100 ms | 4.0 ms | +96.0 ms',
    'compositor, until it answers | 12.0 ms | 12.0 ms | +0.0 ms',
  ]);
  expect(await page.textContent('.detail .messages .longest')).toBe(
    '0.722000 s+70.0 ms→ wl_display#1.sync(callback: new wl_callback#54)',
  );
  const hostile = HOSTILE.replace('\x1b', '\\x1b');
  const cells = page.locator('.detail .flame g');
  await cells.first().waitFor();
  expect(await cells.locator('title').allTextContents()).toEqual([
    '32 samples: 100%, 32 samples',
    `${hostile}: 100%, 32 samples`,
    'main: 100%, 32 samples',
    `layout${hostile}: 94%, 30 samples`,
    'paint: 6%, 2 samples',
  ]);
  await cells.last().press('Enter');
  expect(await cells.count()).toBe(4);
  expect(await cells.last().getAttribute('width')).toBe(await cells.first().getAttribute('width'));
  expect((await rowsOf(page, '.functions'))[0]).toBe(`layout${hostile} | app | 60.0 ms | 0.0 ms | +60.0 ms`);

  const list = async () =>
    (await rowsOf(page, '.late-list')).map((row) => row.split(' | ').slice(1, 3).join(' '));
  expect(await list()).toEqual(['164 ms ■ compositor', '112 ms ▲ app', '62.0 ms ▲ app']);
  await page.getByRole('button', { name: 'time' }).press('Enter');
  expect(await list()).toEqual(['112 ms ▲ app', '164 ms ■ compositor', '62.0 ms ▲ app']);
  await page.keyboard.press('j');
  expect(await heading()).toMatch(/^■ compositor Frame 83 /);
  expect(await page.textContent('.phases .longest')).toMatch(/^wait for the frame callback160 ms/);
  await page.keyboard.press('ArrowDown');
  expect(page.url()).toMatch(/#window=1\.4&frame=124&view=/);
  await page.keyboard.press('.');
  expect(await page.textContent('.detail')).toMatch(/Frame 125 .*not judged late/);
  await page.locator('.late-list tr', { hasText: '112 ms' }).click();
  expect(await heading()).toContain('Frame 42 ');
  await page.locator('.finding a').first().click();
  expect(await heading()).toContain('Frame 83 ');
  for (const [move, frame] of [
    ['goBack', 42],
    ['goBack', 125],
    ['goForward', 42],
  ]) {
    await page[move]();
    await until(async () => (await heading()).includes(`Frame ${frame} `));
  }
  await page.evaluate('location.hash = "window=1.4&frame=9999"');
  await page.getByText('Frame 9999 is not in this page').waitFor();
  await page.evaluate('location.hash = "window=7.7&frame=42"');
  await page.getByText('This run has no window 7.7').waitFor();
  expect(await page.evaluate('[window.owned, document.images.length]')).toEqual([undefined, 0]);
  expect(problems).toEqual([]);
});

it('zooms and pans from the whole run to one message, and knows what is under the pointer', async () => {
  const script = threeLateFrames();
  const { page, problems } = await openReport(['--replay', captureFile(script)]);
  const { mouse, keyboard } = page;
  expect(await viewOf(page)).toEqual([0, script.records.at(-1).timeMs]);

  await pointAt(page, 'chart', 560);
  await mouse.down();
  await pointAt(page, 'chart', 860);
  await mouse.up();
  const [fromMs, toMs] = await viewOf(page);
  expect([Math.abs(fromMs - 560) < 5, Math.abs(toMs - 860) < 5]).toEqual([true, true]);
  // The left end of a long bar belongs to its own frame, not to the nearer commit before it.
  expect(await pointAt(page, 'chart', 645)).toMatch(/^frame 42 at 0\.752 s/);
  expect(await pointAt(page, 'chart', 632)).toMatch(/^frame 41 /);
  expect(await pointAt(page, 'app', 700)).toMatch(/^app, until its commit: 100 ms/);
  expect(await pointAt(page, 'compositor', 758)).toMatch(/^compositor, until it answers: 12\.0 ms/);
  expect(await pointAt(page, 'round-trips', 740)).toMatch(/^a round-trip: 30\.0 ms/);
  expect(await pointAt(page, 'buffers held', 700)).toMatch(/^held by the compositor: .*wl_buffer#/s);
  await pointAt(page, 'chart', 645);
  await mouse.down();
  await mouse.up();
  expect(await page.textContent('.detail h3')).toContain('Frame 42 ');

  await pointAt(page, 'app', 750);
  await mouse.down();
  await pointAt(page, 'app', 700);
  await mouse.up();
  expect(Math.abs((await viewOf(page))[0] - fromMs - 50)).toBeLessThan(2);

  expect(await pointAt(page, 'requests', 722)).toMatch(/^1 request at 0\.722000 s\nwl_display#1\.sync/);
  await mouse.down();
  await mouse.up();
  expect(await page.textContent('.detail .messages [aria-current=true]')).toContain('wl_display#1.sync');
  for (let step = 0; step < 25; step++) await keyboard.press('w');
  const close = await viewOf(page);
  expect([close[0] <= 722, close[1] >= 722, close[1] - close[0] < 0.1]).toEqual([true, true, true]);
  await keyboard.press(']');
  expect(page.url()).toMatch(/at=752&view=/);
  await keyboard.press('0');
  expect(await viewOf(page)).toEqual([0, script.records.at(-1).timeMs]);
  await pointAt(page, 'chart', 1500);
  await mouse.down();
  await mouse.up();
  await mouse.down({ clickCount: 2 });
  await mouse.up({ clickCount: 2 });
  expect(await viewOf(page)).toEqual([0, script.records.at(-1).timeMs]);
  await until(() => expect(page.url()).toMatch(/at=752(&view=whole)?$/));
  await pointAt(page, 'app', 1000);
  await keyboard.down('Control');
  await mouse.wheel(0, -300);
  await until(async () => (await viewOf(page))[1] < 2000);
  expect(problems).toEqual([]);
});

it('leads with the outcome, and shows the budgets, and before and after for each window', async () => {
  const run = (drawMs) => {
    const script = scene();
    script.toplevel({ appId: 'editor' }).animate({ frames: 400, drawMs }).client.disconnect();
    script.toplevel({ appId: 'clock' }).animate({ frames: 200 });
    return captureFile(script);
  };
  const { page, problems } = await openReport([
    '--replay',
    run(8),
    '--baseline',
    run(4),
    '--budget',
    'fps>=55',
  ]);
  expect(await page.textContent('h1')).toMatch(/^Failed · the budget fps>=55 is broken/);
  expect(await rowsOf(page, '.budgets')).toEqual([
    expect.stringMatching(/^budget fps>=55 \| ✕ broken \| .*50\.0/),
  ]);
  expect(await page.textContent('.baseline h2')).toMatch(/run\.wlhax: worse/);
  const rows = (app) => rowsOf(page, `.baseline table:has-text("${app}")`);
  expect(await rows('editor')).toContainEqual(
    expect.stringMatching(/p50 \| 16\.0 ms \| 20\.0 ms \| \+25\.0% \| ✕ worse$/),
  );
  expect(await rows('clock')).toContainEqual(
    expect.stringMatching(/p50 \| 16\.0 ms \| 16\.0 ms \| \+0\.0% \| within the noise$/),
  );
  expect(await page.textContent('#explorer h2')).toContain('editor');
  await page.locator('.windows a', { hasText: 'clock' }).press('Enter');
  expect(await page.textContent('#explorer h2')).toContain('clock');
  expect(problems).toEqual([]);
});

it('links to each of two windows that had the same id', async () => {
  const script = scene();
  const client = script.client();
  const first = client.toplevel({ title: 'first' }).animate();
  for (const id of [first.toplevel, first.xdg, first.id]) {
    client.destroy(id);
    client.event(1, 'delete_id', { id });
  }
  client.toplevel({ title: 'second', id: first.id }).animate();
  const hash = `#window=1.${first.id}.2`;
  const { page, problems } = await openReport(['--replay', captureFile(script)], { hash });
  expect(await page.textContent('#explorer h2')).toContain('second');
  await page.locator('.windows tr', { hasText: 'first' }).click();
  expect(await page.textContent('#explorer h2')).toContain('first');
  expect(new URL(page.url()).hash).toBe(`#window=1.${first.id}`);
  expect(problems).toEqual([]);
});

it('opens a deep flame graph at its culprit, a long log with no times at its error, and the rows of --check', async () => {
  const { page, problems, file } = await openReport(['--replay', captureFile(threeLateFrames(80))], {
    hash: '#window=1.4&frame=42',
  });
  const inside = async (inner, outer) => {
    const [box, frame] = [await page.locator(inner).boundingBox(), await page.locator(outer).boundingBox()];
    const middle = box.y + box.height / 2;
    return middle > frame.y && middle < frame.y + frame.height;
  };
  await until(() => inside('.detail .flame g[aria-label^=layout] rect', '.detail .flame'));

  const log = join(tempDir(), 'untimed.log');
  const lines = [
    ...Array(2500).fill(' -> wl_surface#3.damage(0, 0, 1, 1)'),
    'wl_display#1.error(wl_surface#3, 0, "planted")',
  ];
  writeFileSync(log, lines.join('\n'));
  await runProxy(['--replay', log, '--report', file]);
  await page.reload();
  await page.getByText('The link is to another run').waitFor();
  await page.getByText('Show on the timeline').first().click();
  expect(await page.textContent('.detail [aria-current=true]')).toContain('planted');
  expect(await inside('.detail [aria-current=true]', '.detail .messages')).toBe(true);

  const quiet = { command: 'wlhax-proxy --simulate unplug', findings: [], lastMessages: [], lastOutput: [] };
  const lastMessages = [{ timeMs: 5, direction: 'event', text: 'wl_registry#2.global_remove(name: 7)' }];
  const checks = [
    { ...quiet, scenario: 'plain', result: 'ok', message: 'it drew' },
    {
      ...quiet,
      scenario: 'unplug',
      result: 'crashed',
      message: 'SIGSEGV',
      lastMessages,
      lastOutput: ['bye'],
    },
  ];
  writeFileSync(
    file,
    readFileSync(file, 'utf8').replace('"report":{', `$&"checks":${JSON.stringify(checks)},`),
  );
  await page.reload();
  expect(await rowsOf(page, '.checks')).toEqual(['▸ unplug | crashed | SIGSEGV']);
  await page.getByRole('button', { name: 'unplug' }).press('Enter');
  expect(await page.textContent('.checks .opened')).toMatch(/--simulate unplug.*global_remove.*bye/);
  expect(problems).toEqual([]);
});

it('keeps an hour at 144 fps under 20 MB, with the messages of every late frame, and says what it thinned', async () => {
  const capture = join(tempDir(), 'hour.wlhax');
  const { late } = writeAnimation(capture, 3600);
  const { page, problems, file } = await openReport(['--replay', capture]);
  expect(statSync(file).size).toBeLessThan(20_000_000);
  const { rows } = JSON.parse(await page.textContent('#data')).late;
  expect(rows.map(({ verdict, detail }) => [verdict.sequence, detail?.messages.length > 10])).toEqual(
    late.map(({ frame }) => [frame, true]),
  );
  expect(await page.textContent('.thinned')).toMatch(/hatched parts.*longest of up to 32 frames/);

  await page.locator('.late-list .scroll').press('End');
  expect(await page.textContent('.late-list [aria-current=true]')).toContain('20.8 ms');
  expect(await page.textContent('.detail .messages .longest')).toContain('+16.0 ms');
  expect(problems).toEqual([]);
}, 300_000);
