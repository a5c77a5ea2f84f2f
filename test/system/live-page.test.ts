import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scene } from '@wlhax/model/testing';
import { beside, openPage, startChromium } from '../harness/browser';
import { captureOf } from '../harness/capture';
import { offline } from '../harness/netns';
import { DEMO, PROXY, scriptedCompositor } from '../harness/proxy';
import { readJson, start, tempDir, until } from '../harness/resources';
import { HOSTILE, pointAt, rowsOf, viewOf } from '../harness/viewer';

/** wlhax and Chromium in one network namespace. */
async function watch(args) {
  const run = start(offline([...PROXY, '--web', '0', ...args]));
  const url = await until(() => /the live page is at (\S+)/.exec(run.stderr)?.[1] ?? false);
  return { run, ...(await openPage(await startChromium(run.pid), url)) };
}

it('follows a run, holds a selection still, and stays whole after wlhax has ended', async () => {
  const report = join(tempDir(), 'run.json');
  const demo = [...DEMO, '--stutter', '--fault-ms', '150', '--title', HOSTILE];
  const { run, page, problems } = await watch(['--headless-compositor', '--report', report, '--', ...demo]);
  const lateFrames = async () => parseInt(await page.textContent('.late-list h3'));
  expect(await page.textContent('.status')).toBe('Live');
  const [first, [, firstEndMs]] = [await lateFrames(), await viewOf(page)];
  await until(async () => (await lateFrames()) > first && (await viewOf(page))[1] > firstEndMs);
  expect(await page.textContent('q')).toBe(HOSTILE.replace('\x1b', '\\x1b'));

  // A view of the whole run grows with it, so the run must be longer than the zoom on any one frame.
  await until(async () => (await viewOf(page))[1] > 8000);
  await page.locator('.late-list .scroll').press('ArrowDown');
  const selection = async () => [await page.textContent('.detail h3'), await viewOf(page)];
  const [held, second] = [await selection(), await lateFrames()];
  await until(async () => (await lateFrames()) > second + 1);
  expect(await selection()).toEqual(held);
  expect(await page.evaluate('document.activeElement.ariaLabel')).toContain('Late frames');
  await page.getByRole('button', { name: 'Follow' }).click();
  expect((await viewOf(page))[1]).toBeGreaterThan(held[1][1]);

  run.child.kill('SIGINT');
  await run.exited;
  await page.getByText('wlhax has ended. This is the whole run.').waitFor();
  const [surface] = readJson(report).clients[0].surfaces;
  expect(await lateFrames()).toBe(surface.lateFrames.length);
  expect(await page.textContent('dd')).toBe(String(surface.frames));
  await page.locator('.late-list .scroll').press('End');
  expect(await page.textContent('.detail .messages')).toContain('.commit()');
  expect(await page.evaluate('[window.owned, document.images.length]')).toEqual([undefined, 0]);
  expect(problems).toEqual([]);
});

it('shows a hang while it lasts, and says so when wlhax is killed', async () => {
  const { run, page } = await watch(['--headless-compositor', '--', ...DEMO, '--hang-after', '60']);
  await page.getByText(/A frame was overdue by .* and never came/).waitFor();
  await until(async () => {
    await page.keyboard.press('0');
    const tip = await pointAt(page, 'late frames', (await viewOf(page))[1] - 1200);
    return /^a hang: no frame for .*was blocked/s.test(tip);
  });
  expect(await page.textContent('#explorer h2')).toMatch(/hung$/);
  process.kill(-run.pid, 'SIGKILL');
  await page.getByText('wlhax has ended, or cannot be reached.').waitFor();
  expect(await page.textContent('#explorer h2')).toContain('wlhax-demo');
});

it('shows a replay, with its input, refreshes and configures', async () => {
  const window = scene().toplevel({ appId: 'player' });
  const { client, scene: script } = window;
  const keyboard = client.keyboard(window);
  for (let frame = 1; frame <= 45; frame++) {
    const present = window.feedback();
    window.frame({ drawMs: 0 });
    present(script.timeMs);
    if (frame === 40) {
      client.event(keyboard, 'key', { key: 30, state: 1 });
      window.ack(window.configure());
    }
    script.wait(frame === 35 ? 36 : 4);
  }
  const capture = join(tempDir(), 'run.wlhax');
  writeFileSync(capture, captureOf(script));
  const { run, page, problems } = await watch(['--replay', capture]);
  await page.getByText('A replay of run.wlhax.').waitFor();
  expect(await pointAt(page, 'refreshes', 556)).toMatch(/^shown at this refresh\nframe 35 /);
  expect(await pointAt(page, 'refreshes', 572)).toMatch(/^a refresh that this frame missed\nframe 36 /);
  expect(await pointAt(page, 'input', 668)).toMatch(/wl_keyboard#\d+\.key\(.*key: <masked>/);
  expect(await pointAt(page, 'configures', 670)).toMatch(/^from configure to commit: 4\.0 ms/);
  expect([run.status, problems]).toEqual([undefined, []]);
});

it('holds the selected row, a tooltip and each zoom still while late frames and findings come', async () => {
  const window = scene().toplevel({ appId: 'editor' });
  const script = window.scene;
  script.probe({ type: 'stacks', timeMs: 0, client: 1, sampling: true });
  // Far longer than the test, so that a slow machine does not reach its end.
  for (let frame = 1; frame <= 3000; frame++) {
    window.frame({ drawMs: frame % 50 === 0 ? 40 + frame / 50 : 4 });
    for (const span of script.model.timing.evidence.stacks.takeRequests()) {
      const stacks = [
        [20, 0, 2, 1, 2],
        [9, 0, 3, 1, 3],
      ];
      const client = { sampleMs: 1, names: ['ui', 'main', 'layout', 'paint'], stacks };
      script.probe({ type: 'stacks', timeMs: script.timeMs, ...span, sides: { client } });
    }
    if (frame % 50 === 0 && frame > 200) script.toplevel({ appId: `app${frame}` }).ack(77);
  }
  const capture = join(tempDir(), 'run.wlhax');
  writeFileSync(capture, captureOf(script));
  const { page, problems } = await watch(['--replay', capture, '--pace']);
  const box = (selector) => page.locator(selector).boundingBox();
  await until(async () => (await viewOf(page))[1] > 3000);
  await page.locator('.functions .flame g[aria-label^=paint]').press('Enter');
  const buffers = page.locator('.chart .u-over');
  const pointAtBuffers = async (share) => {
    await buffers.hover({ position: { x: (await buffers.boundingBox()).width * share, y: 20 } });
    return page.textContent('.chart .u-value');
  };
  await pointAtBuffers(0.1);
  await page.mouse.down();
  await pointAtBuffers(0.7);
  await page.mouse.up();
  const zoomedEnd = await pointAtBuffers(0.99);
  await page.locator('.late-list .scroll').press('ArrowDown');
  await page.evaluate('document.getElementById("explorer").scrollIntoView()');
  const [fromMs, toMs] = await viewOf(page);
  const tip = await pointAt(page, 'chart', (fromMs + toMs) / 2);
  const places = async () => [(await box('.late-list [aria-current=true]')).y, (await box('.detail')).y];
  const counts = async () =>
    [await rowsOf(page, '.late-list'), await rowsOf(page, '.windows')].map((rows) => rows.length);
  const [before, [late, windows]] = [await places(), await counts()];

  await until(async () => (await counts()).every((count, at) => count > [late, windows][at] + 2));
  await viewOf(page);
  (await places()).forEach((y, at) => expect(Math.abs(y - before[at])).toBeLessThan(2));
  expect([await page.locator('.tip').innerText(), await page.locator('.tip').isVisible()]).toEqual([
    tip,
    true,
  ]);
  expect(await page.locator('.functions .flame g[aria-label^=layout]').count()).toBe(0);
  expect(await pointAtBuffers(0.99)).toBe(zoomedEnd);
  expect(problems).toEqual([]);
});

it('loads in seven tabs, says when wlhax is stopped, and keeps its run when another takes the port', async () => {
  const network = start(offline(['sh', '-c', 'echo ready; exec sleep 600']));
  await until(() => network.stdout.includes('ready'));
  const serve = async (...args) => {
    const run = start(beside(network.pid, [...PROXY, '--web', '9465', ...args]));
    await until(() => run.stderr.includes('the live page is at'));
    return run;
  };
  const display = join(tempDir(), 'display');
  const first = await serve('--upstream', scriptedCompositor().path, '--listen', display);
  const context = await (await startChromium(network.pid)).newContext();
  const url = 'http://127.0.0.1:9465/';
  const tabs = [];
  while (tabs.length < 7) tabs.push((await openPage(context, url)).page);
  const [page, ...others] = tabs.reverse();
  expect(await page.textContent('.note')).toContain(`WAYLAND_DISPLAY=${display} your-app`);
  for (const tab of others) await tab.close();

  first.child.kill('SIGSTOP');
  await page.getByText('wlhax does not answer').waitFor();
  first.child.kill('SIGCONT');
  await page.getByText('Live', { exact: true }).waitFor();
  first.child.kill('SIGKILL');
  await first.exited;

  const capture = join(tempDir(), 'run.wlhax');
  writeFileSync(capture, captureOf(scene().toplevel({ appId: 'newer' }).animate().scene));
  await serve('--replay', capture);
  const [newer] = await Promise.all([
    context.waitForEvent('page'),
    page.getByText('Open the new run').click(),
  ]);
  expect(await newer.textContent('#explorer h2')).toContain('newer');
  expect(await page.textContent('h1')).toBe('No client yet');
  await newer.keyboard.press('.');
  expect(newer.url()).toMatch(/#run=\w+&window=1\.4&frame=\d+$/);
});
