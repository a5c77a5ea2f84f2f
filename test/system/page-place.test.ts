/** The page keeps the reader's place. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scene } from '@wlhax/model/testing';
import { openPage, startChromium } from '../harness/browser';
import { captureOf } from '../harness/capture';
import { offline } from '../harness/netns';
import { DEMO, PROXY, runProxy, scriptedCompositor } from '../harness/proxy';
import { start, tempDir, until } from '../harness/resources';
import { rowsOf, viewOf } from '../harness/viewer';

function captured(play) {
  const file = join(tempDir(), 'run.wlhax');
  writeFileSync(file, captureOf(play));
  return file;
}

async function report(play, options = {}) {
  const [file, browser] = [join(tempDir(), 'run.html'), await startChromium()];
  await runProxy(['--replay', captured(play), '--report', file]);
  return { browser, ...(await openPage(browser, `file://${file}`, options)) };
}

async function watch(args) {
  const run = start(offline([...PROXY, '--web', '0', ...args]));
  const url = await until(() => /the live page is at (\S+)/.exec(run.stderr)?.[1] ?? false);
  return { run, ...(await openPage(await startChromium(run.pid), url)) };
}

const stuttering = (play = scene()) =>
  play
    .toplevel({ appId: 'editor' })
    .animate()
    .frame({ drawMs: 70 })
    .animate()
    .frame({ drawMs: 50 })
    .animate();
const inViewport = (page, selector) =>
  page.locator(selector).evaluate((element) => {
    const { top, bottom } = element.getBoundingClientRect();
    return top >= 0 && bottom <= innerHeight + 1;
  });

it('keeps the zoom in a copied link, on reload, and after Back and Forward', async () => {
  const { page, browser, problems } = await report(stuttering().scene);
  await page.keyboard.press('j');
  const first = await viewOf(page);
  await page.keyboard.press('j');
  const before = page.url();
  for (const key of 'wwd') await page.keyboard.press(key);
  const zoomed = await viewOf(page);
  await until(() => page.url() !== before && page.url().includes(`..${Math.floor(zoomed[1])}`));
  const views = [await viewOf((await openPage(browser, page.url())).page)];
  for (const move of ['reload', 'goBack', 'goForward'])
    views.push(await page[move]().then(() => viewOf(page)));
  expect([views, problems]).toEqual([[zoomed, zoomed, first, zoomed], []]);
});

it('shows the target of a link, of a switch of window, and of a finding, also at 640 px', async () => {
  const play = scene();
  const editor = stuttering(play);
  stuttering(play).scene.wait(2000);
  editor.frame({ drawMs: 50 }).animate().ack(77);
  const { page } = await report(play, { viewport: { width: 640, height: 640 } });
  await page.getByRole('link', { name: 'Show on the timeline' }).first().click();
  await until(() => inViewport(page, '.detail [aria-current=true]'));
  expect((await viewOf(page))[1]).toBeGreaterThan(play.timeMs);

  // The view is now between the first window's frames.
  await page.goto(`${page.url().split('#')[0]}#window=2.4&view=2000..2500`);
  await page.locator('.windows tr', { hasText: 'client 1' }).click();
  expect((await viewOf(page))[0]).toBeLessThan(100);
  await page.goto(`${page.url().split('#')[0]}#window=1.4&frame=32`);
  await until(() => inViewport(page, '.detail h3'));
});

it("keeps a long run's last messages", async () => {
  const window = scene().toplevel().animate({ frames: 30_000 });
  window.client.request(window.toplevel, 'set_title', { title: 'the very end' });
  const { page } = await report(window.scene);
  await page.goto(`${page.url().split('#')[0]}#window=1.4&at=${window.scene.timeMs}`);
  expect(await page.textContent('.thinned')).toContain('Thinned');
  expect(await page.textContent('.detail .messages')).toContain('the very end');
}, 120_000);

it('has a column for slow input, and steps to it with j', async () => {
  const play = scene();
  const window = play.toplevel({ appId: 'slow' }).frame();
  const keyboard = window.client.keyboard(window);
  for (const drawMs of [130, 180, 150]) {
    window.client.event(keyboard, 'key', { state: 1 });
    play.wait(drawMs);
    window.frame({ waitMs: 10, drawMs: 1500 });
  }
  const { page } = await report(play.toplevel({ appId: 'other' }).frame().scene);
  expect((await rowsOf(page, '.windows'))[0]).toContain('190 ms (3 samples)');
  for (const key of 'jj') await page.keyboard.press(key);
  expect(await page.textContent('.detail')).toContain('160 ms from the key');
});

it('stays with the window that the reader chose when its app exits', async () => {
  const both = `${DEMO.join(' ')} --title other & ${DEMO.join(' ')} --title chosen --frames 400; wait`;
  const { page } = await watch(['--compositor', 'sway', '--', 'sh', '-c', both]);
  await page.locator('.windows tr', { hasText: 'chosen' }).click();
  await page.locator('.windows tr', { hasText: /chosen.*ended/ }).waitFor();
  const [entries, shown] = [await page.evaluate('history.length'), await page.textContent('nav .muted')];
  await until(async () => (await page.textContent('nav .muted')) !== shown);
  expect([await page.textContent('#explorer q'), await page.evaluate('history.length')]).toEqual([
    'chosen',
    entries,
  ]);
  await page.goBack();
  await until(async () => (await page.textContent('#explorer q')) === 'other');
});

it("holds the default frame and a finding's open messages still under the pointer", async () => {
  const window = scene().toplevel().animate();
  for (let count = 0; count < 25; count++) window.frame({ drawMs: 50 + 5 * count }).animate({ frames: 40 });
  const { page } = await watch(['--replay', captured(window.scene), '--pace']);
  await page.locator('.finding summary').click();
  await page.locator('.detail').hover();
  const read = async () => [
    await page.textContent('.detail h3'),
    await page.textContent('.finding .messages'),
  ];
  const lateFrames = async () => parseInt(await page.textContent('.late-list h3'));
  const [held, count] = [await read(), await lateFrames()];
  await until(async () => (await lateFrames()) > count + 1);
  expect(await read()).toEqual(held);
});

it('names the run and a hang in the bar and the title, and zooms to the hang', async () => {
  const { page } = await watch(['--headless-compositor', '--', ...DEMO, '--hang-after', '60']);
  await page.locator('nav').getByText('wlhax-demo is hung').waitFor();
  expect(await page.title()).toMatch(/^wlhax-demo is hung · node \d\d:\d\d:\d\d · wlhax$/);
  for (const key of 'wwwwww') await page.keyboard.press(key);
  await page.locator('p.hang a').click();
  const [fromMs, toMs] = await viewOf(page);
  expect(toMs - fromMs).toBeGreaterThan(1000);
});

it('quotes the socket in its hint, and drops the hint once wlhax is gone', async () => {
  const folder = join(tempDir(), 'my run');
  mkdirSync(folder);
  const { run, page } = await watch([
    '--upstream',
    scriptedCompositor().path,
    '--listen',
    join(folder, 'proxy'),
  ]);
  expect(await page.textContent('.note code')).toBe(`WAYLAND_DISPLAY='${folder}/proxy' your-app`);
  process.kill(-run.pid, 'SIGKILL');
  await page.getByText('wlhax has ended, or cannot be reached.').waitFor();
  expect(await page.locator('.note code').count()).toBe(0);
});
