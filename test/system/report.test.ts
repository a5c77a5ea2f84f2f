import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scene } from '@wlhax/model/testing';
import { chromium } from 'playwright-core';
import { captureOf } from '../harness/capture';
import { DEMO, runProxy } from '../harness/proxy';
import { onCleanup, tempDir } from '../harness/resources';

const HOSTILE = '</script><img src=x onerror="window.owned=1"><!--\x1b[2J';

async function openPage(file, colorScheme: 'light' | 'dark' = 'light') {
  const candidates = process.env.PATH.split(':').flatMap((folder) =>
    ['chromium', 'chromium-browser'].map((name) => join(folder, name)),
  );
  const args = [
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
    '--disable-quic',
    '--no-first-run',
    '--host-resolver-rules=MAP * ~NOTFOUND',
  ];
  const browser = await chromium.launch({
    executablePath: candidates.find((path) => existsSync(path)) ?? 'chromium',
    args,
  });
  onCleanup(() => browser.close());
  const page = await browser.newPage({ colorScheme });
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => problems.push(message.text()));
  page.on('request', (request) => request.url() !== `file://${file}` && problems.push(request.url()));
  await page.goto(`file://${file}`);
  await page.waitForSelector('canvas');
  return { page, problems };
}

it('shows the verdict, findings and charts of a real run, with a hostile title as text', async () => {
  const file = join(tempDir(), 'run.html');
  const run = await runProxy([
    '--headless-compositor',
    '--report',
    file,
    '--',
    ...DEMO,
    '--stutter',
    '--frames',
    '110',
    '--title',
    HOSTILE,
  ]);
  expect(run.stderr).not.toContain('\x1b');
  const { page, problems } = await openPage(file);
  expect(await page.textContent('h1')).toBe('1 warning: stutter');
  expect(await page.textContent('.finding')).toMatch(/stuttered \d+ times \(\d+ client/);
  expect(await page.textContent('q')).toBe(HOSTILE.replace('\x1b', '\\x1b'));
  expect(await page.evaluate('[window.owned, document.images.length]')).toEqual([undefined, 0]);
  expect(await page.locator('figcaption').allTextContents()).toEqual(
    ['Frame time', 'Distribution', 'Buffers', 'Start-up'].map((start) => expect.stringContaining(start)),
  );

  const plot = page.locator('.u-over').first();
  await plot.scrollIntoViewIfNeeded();
  const { x, y, width } = await plot.boundingBox();
  const timeAtRightEdge = async () => {
    await page.mouse.move(x + width - 30, y + 20);
    await page.mouse.move(x + width - 2, y + 20);
    await page.waitForTimeout(100);
    return parseFloat(await page.textContent('.u-value'));
  };
  const whole = await timeAtRightEdge();
  await page.mouse.move(x + 10, y + 20);
  await page.mouse.down();
  await page.mouse.move(x + width / 3, y + 20, { steps: 4 });
  await page.mouse.up();
  expect(await timeAtRightEdge()).toBeLessThan(whole / 2);

  const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
  expect(await background()).toBe('rgb(255, 255, 255)');
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await background()).toBe('rgb(21, 24, 28)');
  expect(problems).toEqual([]);
});

it("keeps an hour's run under 5 MB, with its spikes", async () => {
  const window = scene().toplevel();
  for (let minute = 0; minute < 60; minute++)
    window.animate({ frames: 3750, drawMs: 4.123 }).frame({ drawMs: 100 + minute });
  window.frame();
  const [capture, file] = ['hour.wlhax', 'hour.html'].map((name) => join(tempDir(), name));
  writeFileSync(capture, captureOf(window.scene));
  await runProxy(['--replay', capture, '--report', file]);
  expect(statSync(file).size).toBeLessThan(5_000_000);
  const { page, problems } = await openPage(file, 'dark');
  const [chart] = JSON.parse(await page.textContent('#data')).charts[0].surfaces;
  expect(chart.stutters.map(([row]) => chart.intervalMs[row])).toEqual(
    Array.from({ length: 60 }, (_, minute) => 112 + minute),
  );
  expect(problems).toEqual([]);
}, 180_000);
