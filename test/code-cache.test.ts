import { cpSync, readdirSync, renameSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { dist, ROOT, start, tempDir } from './harness/resources';

const node = (...args) => start([process.execPath, ...args]).exited;

it.each(['wlhax', 'wlhax-proxy', 'relay-thread'])('saves a cache of %s that V8 takes', async (name) => {
  const program = `const { cacheFile, compile } = require(process.argv[1]);
    const stem = process.argv[2];
    console.log(compile(stem, fs.readFileSync(cacheFile(stem))).cachedDataRejected);`;
  const run = await node('-e', program, join(ROOT, 'scripts/cached-start.cjs'), dist(name));
  expect(run.stdout).toBe('false\n');
});

it.each([
  ['cut short', (file) => truncateSync(file, 1000)],
  ["another Node's", (file) => renameSync(file, file.replace(process.version, 'v0.0.0'))],
])('replays with a cache that is %s, and with no package installed', async (_, spoil) => {
  const folder = tempDir();
  cpSync(dist(''), folder, { recursive: true });
  const cache = readdirSync(folder).find((name) => /^wlhax-proxy\..*\.cache$/.test(name));
  spoil(join(folder, cache));
  const run = await node(
    join(folder, 'wlhax-proxy.js'),
    '--replay',
    join(ROOT, 'test/samples/version-1.wlhax'),
  );
  expect(run).toMatchObject({ status: 0, stderr: expect.stringContaining('buffer-leak') });
});
