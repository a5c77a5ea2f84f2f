/** Builds `dist`. With names as arguments it builds only those targets; Nx calls it that way. */
import {
  appendFileSync,
  copyFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { build } from 'esbuild';
import { cacheFile, compile } from './cached-start.cjs';
import { ROOT } from './workspace.mjs';

const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

const DIST = join(ROOT, 'dist');

/** These are on the way to an app's first round-trip, and large. */
const CACHED = ['wlhax', 'wlhax-proxy', 'relay-thread'];

/**
 * CommonJS, because Node starts it faster. The manifest's `dependencies` stay in `node_modules`. The small libraries
 * that every start needs are bundled: finding their files took longer than running them.
 * @param {Record<string, string>} entryPoints
 * @param {boolean} isCommand
 */
function forNode(entryPoints, isCommand) {
  const bundle = async (/** @type {string} */ name) => {
    const cached = CACHED.includes(name);
    await withLicences({
      entryPoints: { [cached ? `${name}.bundle` : name]: entryPoints[name] },
      platform: 'node',
      target: 'node20',
      // The sketches would bring protobuf.js, for a way of saving them that wlhax never calls.
      external: [...Object.keys(manifest.dependencies), '*/proto/compiled'],
      supported: { 'dynamic-import': false },
      define: { WLHAX_VERSION: JSON.stringify(manifest.version) },
      banner: { js: isCommand && !cached ? '#!/usr/bin/env node' : '' },
    });
    if (cached) startFromCache(name);
  };
  return Promise.all(Object.keys(entryPoints).map(bundle));
}

/**
 * ASCII is read several times as fast as UTF-8. esbuild leaves other characters only in comments and in patterns for
 * regular expressions, where an escape means the same.
 * @param {string} code
 */
function asAscii(code) {
  return code.replace(/[\x80-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** @param {string} name */
function startFromCache(name) {
  const stem = join(DIST, name);
  // V8 tells a cache of other code only by that code's length.
  for (const file of readdirSync(DIST))
    if (file.startsWith(`${name}.`) && file.endsWith('.cache')) rmSync(join(DIST, file));
  const bundle = `${stem}.bundle.js`;
  writeFileSync(bundle, `(function (require, __dirname) {${asAscii(readFileSync(bundle, 'utf8'))}\n})`);
  // Every function, not only those that have run. A cache is valid only under the flags that it was saved with.
  setFlagsFromString('--no-lazy');
  const script = compile(stem);
  setFlagsFromString('--lazy');
  writeFileSync(cacheFile(stem), script.createCachedData());
  copyFileSync(join(ROOT, 'scripts/cached-start.cjs'), `${stem}.js`);
}

/**
 * Builds one script, and ends it with the licence of each package that went into it.
 * @param {import('esbuild').BuildOptions} options
 */
async function withLicences(options) {
  const where = { absWorkingDir: ROOT, outdir: 'dist' };
  const { metafile } = await build({
    ...where,
    ...options,
    bundle: true,
    logLevel: 'warning',
    metafile: true,
  });
  const used = Object.values(metafile.outputs).flatMap(({ inputs }) =>
    Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0),
  );
  const folders = new Set(used.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));
  const texts = [...folders].sort().map((folder) => {
    const file = readdirSync(join(ROOT, folder)).find((name) => /^LICENSE(\.md)?$/.test(name)) ?? 'LICENSE';
    const text = readFileSync(join(ROOT, folder, file), 'utf8').replaceAll('\r', '');
    return `Includes ${folder.split('node_modules/').at(-1)}:\n\n${text.trim()}`;
  });
  const script = Object.keys(metafile.outputs).find((file) => file.endsWith('.js'));
  if (script && texts.length > 0)
    appendFileSync(join(ROOT, script), `/*\n${texts.join('\n\n').replaceAll('*/', '* /')}\n*/\n`);
}

/**
 * A thread or a process of its own starts from a file `NAME.entry.ts`, which becomes `NAME.js`.
 * @param {string} library
 */
function entriesOf(library) {
  const folder = `libs/${library}/src`;
  const files = readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' });
  const entries = files.filter((file) => file.endsWith('.entry.ts'));
  return Object.fromEntries(entries.map((file) => [basename(file, '.entry.ts'), `${folder}/${file}`]));
}

/** @type {Record<string, () => Promise<unknown>>} */
const TARGETS = {
  probes: () => forNode(entriesOf('probes'), false),
  proxy: () => forNode(entriesOf('proxy'), false),
  runner: () => forNode(entriesOf('runner'), false),
  driver: () => forNode(entriesOf('driver'), false),
  api() {
    copyFileSync(join(ROOT, 'libs/api/wlhax.d.ts'), join(DIST, 'index.d.ts'));
    return forNode({ index: 'libs/api/src/index.ts' }, false);
  },
  viewer: () => withLicences({ entryPoints: { 'report-page': 'libs/viewer/src/main.tsx' }, minify: true }),
  'cli-proxy': () => forNode({ 'wlhax-proxy': 'apps/proxy/src/main.ts' }, true),
  'cli-tui': () => forNode({ wlhax: 'apps/cli-tui/src/main.ts' }, true),
  demo: () => forNode({ 'wlhax-demo': 'apps/demo/src/main.ts' }, true),
};

mkdirSync(DIST, { recursive: true });
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(TARGETS);
await Promise.all(names.map((name) => TARGETS[name]()));
