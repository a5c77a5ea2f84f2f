import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { zipSync } from 'fflate';
import { UserError } from '@wlhax/sys';
import { ReplaySource } from '../replay/replay-source';
import { spelt, windowScript } from '../testing/log-script';
import { observed, replayed } from '../testing/replay';
import { ReplayInput } from './input';

const FRAMES = 600;
const logOf = (frames) => Buffer.from(`${spelt(windowScript(frames)).join('\n')}\n`);
const LOG = logOf(FRAMES);
const CAPTURE = readFileSync(join(__dirname, '../../../../test/samples/version-1.wlhax'));

const through = (command, input, ...args) => execFileSync(command, args, { input, maxBuffer: Infinity });

function tarOf(files) {
  const folder = mkdtempSync(join(tmpdir(), 'wlhax-tar-'));
  try {
    for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content as Buffer);
    return execFileSync('tar', ['-C', folder, '-c', ...Object.keys(files)]);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const PACKERS = {
  gzip: (bytes) => gzipSync(bytes),
  zstd: (bytes) => through('zstd', bytes),
  xz: (bytes) => through('xz', bytes, '-1'),
  zip: (bytes) => Buffer.from(zipSync({ 'app.log': bytes })),
  'tar and gzip': (bytes) => gzipSync(tarOf({ 'app.log': bytes })),
};

const framesOf = ({ clients }) => clients.map(({ frames }) => frames);

describe.each(Object.entries(PACKERS))('%s', (_, pack) => {
  it('holds a log or a capture', async () => {
    const result = await replayed(pack(LOG), { chunkBytes: 501 });
    expect([framesOf(result), result.notices, result.session.source.truncated]).toEqual([
      [FRAMES],
      [],
      false,
    ]);
    expect((await replayed(pack(CAPTURE))).texts).toEqual((await replayed(CAPTURE)).texts);
  });

  it('is incomplete when it is cut short', async () => {
    const bytes = pack(LOG);
    for (const length of [bytes.length - 30, Math.floor(bytes.length * 0.9)]) {
      const { clients, notices, session } = await replayed(bytes.subarray(0, length));
      expect([clients[0].complete, clients[0].frames > 100, session.source.truncated]).toEqual([
        false,
        true,
        true,
      ]);
      expect(notices).toContainEqual(expect.stringMatching(/the archive was cut short/));
    }
  });

  it('is read or refused, whatever is done to it', async () => {
    const bytes = pack(logOf(3));
    let refused = 0;
    const property = fc.asyncProperty(
      fc.nat(bytes.length - 1),
      fc.integer({ min: 1, max: 255 }),
      fc.boolean(),
      async (at, change, cut) => {
        const damaged = Buffer.from(bytes.subarray(0, cut ? at : undefined));
        damaged[at] ^= change;
        await replayed(damaged).catch((error) => {
          if (!(error instanceof UserError)) throw error;
          refused++;
        });
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 60 });
    expect(refused).toBeGreaterThan(0);
  });
});

it.each(['gzip', 'zstd', 'xz'])('reads two %s files that were joined', async (name) => {
  const parts = [LOG.subarray(0, 5000), LOG.subarray(5000)];
  expect(framesOf(await replayed(Buffer.concat(parts.map(PACKERS[name]))))).toEqual([FRAMES]);
});

it('reads one xz file while another is open', async () => {
  const bytes = PACKERS.xz(LOG);
  const first = await ReplaySource.open(Readable.from([bytes]));
  expect([await replayed(bytes), await observed(first)].map(framesOf)).toEqual([[FRAMES], [FRAMES]]);
});

it('reads each log in an archive, and names what else might be of use', async () => {
  const files = {
    'notes.txt': Buffer.from('It stutters.\n'),
    'core.json': Buffer.alloc(2_000_000, 'x'),
    'first.log': logOf(3),
    'run.wlhax': CAPTURE,
    'second.log.gz': gzipSync(logOf(5)),
    'third.log.bz2': Buffer.from('BZh91AY&SY'),
  };
  const result = await replayed(zipSync(files));
  expect([framesOf(result), result.notices]).toEqual([
    [3, 5],
    [expect.stringMatching(/^Not read in the input: run.wlhax, third.log.bz2\./)],
  ]);
});

it.each([
  ['bzip2', Buffer.from('BZh91AY&SY…'), /packed with bzip2, which wlhax does not read/],
  ['7-Zip', Buffer.from("7z\xbc\xaf'\x1c\0\x04", 'latin1'), /packed with 7-Zip/],
  ['LZMA', through('xz', LOG, '--format=lzma', '-1'), /packed with LZMA/],
  ['broken gzip', Buffer.of(0x1f, 0x8b, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10), /cannot read the input as gzip/],
  [
    'gzip in gzip without end',
    [1, 2, 3, 4, 5].reduce((bytes) => gzipSync(bytes), LOG),
    /too many times over/,
  ],
  ['zstd with a huge window', through('zstd', LOG, '--long=30'), /window of more than 128 MiB/],
  ['an encrypted zip', PACKERS.zip(LOG).fill(1, 6, 7), /it is encrypted/],
  ['a zip with no log', zipSync({ 'notes.txt': Buffer.from('hello') }), /no WAYLAND_DEBUG lines/],
])('refuses %s', async (_, content, words) => {
  await expect(replayed(content)).rejects.toThrow(words);
});

it.each([17, 20, 27])('follows far matches in a zstd window of 2^%d bytes', async (log) => {
  const block = Buffer.from(fc.sample(fc.nat(255), { seed: 3, numRuns: 2 ** Math.min(log, 19) - 999 }));
  const content = Buffer.concat(Array.from({ length: 9 }, (_, index) => block.with(index, index)));
  const packed = through('zstd', content, `--long=${log}`);
  const { stream } = await new ReplayInput(Readable.from([packed]), 'it').next();
  expect(packed.length).toBeLessThan(content.length / 2);
  expect(Buffer.concat(await Readable.from(stream.rest()).toArray()).equals(content)).toBe(true);
});
