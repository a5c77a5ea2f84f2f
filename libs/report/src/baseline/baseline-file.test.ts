import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { readBaselineFile } from './baseline-file';

const SAMPLE = join(__dirname, '../../../../test/samples/version-1');
const REPORT = readFileSync(`${SAMPLE}.json`, 'utf8');

const dir = mkdtempSync(join(tmpdir(), 'wlhax-test-'));
afterAll(() => rmSync(dir, { recursive: true }));

function read(text) {
  writeFileSync(join(dir, 'before'), text);
  return readBaselineFile(join(dir, 'before'), {});
}

it('reads a report whatever its layout', async () => {
  const reordered = Object.fromEntries(Object.entries(JSON.parse(REPORT)).reverse());
  expect(await read(`\ufeff ${JSON.stringify(reordered)}`)).toEqual(await read(REPORT));
});

it('reads a report that has other lines before it', async () => {
  expect(await read(`\n> café@1.0 start\n{"level":"info"}\n${REPORT}`)).toEqual(await read(REPORT));
});

it('reads a gzipped report', async () => {
  expect(await read(gzipSync(REPORT))).toEqual(await read(REPORT));
});

it('cuts a capture as the run is cut', async () => {
  const { run } = await readBaselineFile(`${SAMPLE}.wlhax`, { duration: 1000 });
  expect(run.clients.map(({ surfaces }) => surfaces[0].frames < 45)).toEqual([true, true]);
});

it.each([
  ['', /it is empty/],
  [REPORT.slice(0, 500), /it is not whole JSON/],
  ['{"name":"x"}', /not a report of wlhax \(version is missing\)/],
  [REPORT.replace('"version": 1', '"version": 2'), /a report of version 2/],
  [REPORT.replace(/"frames": \d+/, '"frames": "many"'), /clients\.0\.surfaces\.0\.frames cannot be "many"/],
  ['<!doctype html>', /only a capture, a WAYLAND_DEBUG log or a \.json report/],
  ['<?xml version="1.0"?>', /only a capture/],
  ['> start\n# ❌ wlhax: failed\n[ 1.000]  -> wl_surface@3.commit()\n', /only a capture/],
  ['10:00 {\n10:00   "version": 1,\n10:00   "outcome": {\n', /each line of its JSON has a prefix/],
  [gzipSync(REPORT).subarray(0, 900), /not whole JSON/],
  ['some notes\n', /before as the baseline: .*WAYLAND_DEBUG/],
])('names what is wrong with input %#', async (text, words) => {
  await expect(read(text)).rejects.toMatchObject({
    name: 'UserError',
    message: expect.stringMatching(words),
  });
});

it('names a file that cannot be read', async () => {
  await expect(readBaselineFile(join(dir, 'none'), {})).rejects.toThrow(/none as the baseline: no such file/);
  await expect(readBaselineFile(dir, {})).rejects.toThrow(/directory/);
});
