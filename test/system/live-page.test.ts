import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scene } from '@wlhax/model/testing';
import { openPage, startChromium } from '../harness/browser';
import { captureOf } from '../harness/capture';
import { offline } from '../harness/netns';
import { DEMO, PROXY } from '../harness/proxy';
import { readJson, start, tempDir, until } from '../harness/resources';
import { HOSTILE, pointAt, viewOf } from '../harness/viewer';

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
  await page.getByText(/A frame was owed for .* and never came/).waitFor();
  await page.keyboard.press('0');
  await until(async () => {
    const tip = await pointAt(page, 'late frames', (await viewOf(page))[1] - 1200);
    return /^a hang: no frame for .*was blocked/s.test(tip);
  });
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
  await page.getByText('wlhax has ended. This is the whole run.').waitFor();
  expect(await pointAt(page, 'refreshes', 556)).toMatch(/^shown at this refresh\nframe 35 /);
  expect(await pointAt(page, 'refreshes', 572)).toMatch(/^a refresh that this frame missed\nframe 36 /);
  expect(await pointAt(page, 'input', 668)).toMatch(/wl_keyboard#\d+\.key\(.*key: <masked>/);
  expect(await pointAt(page, 'configures', 670)).toMatch(/^from configure to commit: 4\.0 ms/);
  expect([run.status, problems]).toEqual([undefined, []]);
});
