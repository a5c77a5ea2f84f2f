/** Builds `dist`. With names as arguments it builds only those targets; Nx calls it that way. */
import { appendFileSync, copyFileSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { ROOT } from './workspace.mjs';

const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

/** @type {import('esbuild').BuildOptions} */
const common = { absWorkingDir: ROOT, outdir: 'dist', bundle: true, logLevel: 'warning' };

/**
 * CommonJS, because Node starts it faster. Run-time dependencies stay in `node_modules`.
 * @param {Record<string, string>} entryPoints
 * @param {boolean} isCommand
 */
function forNode(entryPoints, isCommand) {
  return build({
    ...common,
    entryPoints,
    platform: 'node',
    target: 'node20',
    external: Object.keys(manifest.dependencies),
    supported: { 'dynamic-import': false },
    define: { WLHAX_VERSION: JSON.stringify(manifest.version) },
    banner: { js: isCommand ? '#!/usr/bin/env node' : '' },
  });
}

/**
 * The licence of each package that went into a bundle, as a comment.
 * @param {import('esbuild').Metafile} metafile
 */
function licences({ outputs }) {
  const used = Object.values(outputs).flatMap(({ inputs }) =>
    Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0),
  );
  const folders = new Set(used.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));
  const texts = [...folders].sort().map((folder) => {
    const text = readFileSync(join(ROOT, folder, 'LICENSE'), 'utf8').replaceAll('\r', '');
    return `Includes ${folder.split('node_modules/').at(-1)}:\n\n${text.trim()}`;
  });
  return `/*\n${texts.join('\n\n').replaceAll('*/', '* /')}\n*/\n`;
}

/** @type {Record<string, () => Promise<unknown>>} */
const TARGETS = {
  core() {
    copyFileSync(join(ROOT, 'libs/core/wlhax.d.ts'), join(ROOT, 'dist/index.d.ts'));
    // A thread or a process of its own starts from a file `NAME.entry.ts`, which becomes `NAME.js`.
    const entries = readdirSync(join(ROOT, 'libs/core/src'), { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith('.entry.ts'))
      .map((file) => [basename(file, '.entry.ts'), `libs/core/src/${file}`]);
    return forNode({ index: 'libs/core/src/library.ts', ...Object.fromEntries(entries) }, false);
  },
  async viewer() {
    const { metafile } = await build({
      ...common,
      entryPoints: { 'report-page': 'libs/viewer/src/main.tsx' },
      minify: true,
      metafile: true,
    });
    appendFileSync(join(ROOT, 'dist/report-page.js'), licences(metafile));
  },
  cli: () => forNode({ launcher: 'libs/cli/src/launcher.entry.ts' }, false),
  proxy: () => forNode({ 'wlhax-proxy': 'apps/proxy/src/main.ts' }, true),
  'cli-tui': () => forNode({ wlhax: 'apps/cli-tui/src/main.ts' }, true),
  demo: () => forNode({ 'wlhax-demo': 'apps/demo/src/main.ts' }, true),
};

mkdirSync(join(ROOT, 'dist'), { recursive: true });
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(TARGETS);
await Promise.all(names.map((name) => TARGETS[name]()));
