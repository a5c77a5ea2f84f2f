import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Session } from '@wlhax/core';
import { StreamedFile } from './streamed-file';

const dir = mkdtempSync(join(tmpdir(), 'wlhax-test-'));
afterAll(() => rmSync(dir, { recursive: true }));

const ROW = `${'x'.repeat(9999)}\n`;
const ROWS = 1000;
const format = { name: 'test', item: 'row', head: 'head\n', textOf: () => ROW, tail: () => 'tail\n' };

/** Ten megabytes, more than may wait. */
async function run(file, realTime) {
  const sink = new StreamedFile(file, format);
  const notices = [];
  const source = {
    info: { realTime },
    stop: () => undefined,
    async run(feed) {
      for (let row = 0; row < ROWS; row++) {
        feed.model.emit({ type: 'backlog', client: { queuedBytes: 0 }, timeMs: 0 });
        if (!realTime) await feed.ready();
      }
    },
  };
  const session = new Session(source, { sinks: [sink], onNotice: (text) => notices.push(text) });
  await session.run();
  return { notices, failed: session.failedSinks.length > 0 };
}

function fifo(name) {
  execFileSync('mkfifo', [join(dir, name)]);
  return join(dir, name);
}

it('writes all of a live run to a file', async () => {
  expect(await run(join(dir, 'file'), true)).toEqual({ notices: [], failed: false });
  expect(readFileSync(join(dir, 'file'), 'utf8')).toBe(`head\n${ROW.repeat(ROWS)}tail\n`);
});

it('lets a live run go on when nobody reads, and counts what it drops', async () => {
  const { notices } = await run(fifo('unread'), true);
  expect(notices).toEqual([
    expect.stringMatching(/unread is incomplete.*: 5\d\d rows dropped, 4,\d{3},\d{3} bytes/),
  ]);
});

it('has a replay wait for its reader', async () => {
  const file = fifo('read');
  const [{ notices }, text] = await Promise.all([run(file, false), readFile(file, 'utf8')]);
  expect([notices, text.length]).toEqual([[], ROW.length * ROWS + 10]);
});

it('fails once, with the cause, on a full disk', async () => {
  expect(await run('/dev/full', true)).toEqual({
    notices: ['cannot write /dev/full: no space left on device.'],
    failed: true,
  });
});
