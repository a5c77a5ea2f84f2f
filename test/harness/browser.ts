import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { quote } from 'shell-quote';
import { offline } from './netns';
import { onCleanup, tempDir } from './resources';

/** In the network namespace of a process that `offline` started. */
export const beside = (pid, argv) => [
  'nsenter',
  `--target=${pid}`,
  ...(process.getuid() === 0 ? [] : ['--user', '--preserve-credentials']),
  '--net',
  ...argv,
];

/** Chromium with no network but loopback: its own, or that of the process. */
export async function startChromium(pid = undefined) {
  const program = process.env.PATH.split(':')
    .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
    .find((path) => existsSync(path));
  if (!program) throw new Error('Chromium is not installed.');
  const executablePath = join(tempDir(), 'chromium');
  const argv = pid === undefined ? offline([program]) : beside(pid, [program]);
  writeFileSync(executablePath, `#!/bin/sh\nexec ${quote(argv)} "$@"\n`, { mode: 0o755 });
  const browser = await chromium.launch({ executablePath });
  onCleanup(() => browser.close());
  return browser;
}

/** `problems` gathers errors, console output, and requests for anything but the page and its events. */
export async function openPage(browser, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1400, height: 1100 }, ...options });
  page.setDefaultTimeout(20_000);
  const problems = [];
  const [own] = url.split('#');
  page.on('pageerror', (error) => problems.push(error.stack));
  // A live page goes on looking for wlhax after its end.
  page.on(
    'console',
    (message) => /ERR_CONNECTION_REFUSED/.test(message.text()) || problems.push(message.text()),
  );
  page.on(
    'request',
    (request) => [own, `${own}events`].includes(request.url().split('#')[0]) || problems.push(request.url()),
  );
  await page.goto(url);
  await page.waitForSelector('h1');
  return { page, problems };
}
