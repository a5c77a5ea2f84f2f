import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { AS_JSON, collector } from '../harness/collector';
import { weston } from '../harness/compositors';
import { DEMO, total } from '../harness/proxy';
import { dist, ROOT, start, tempDir, until } from '../harness/resources';
import { COMPOSE } from '../harness/stack';
import { terminal } from '../harness/tmux';

const TSC = join(ROOT, 'node_modules/.bin/tsc');
const INSTALL_TIMEOUT_MS = 600_000;
/** `npm test` has filled npm's cache, so no test needs the network. */
const OFFLINE = {
  npm_config_offline: 'true',
  npm_config_audit: 'false',
  npm_config_update_notifier: 'false',
};

async function succeed(argv, options = {}) {
  const run = await start(argv, { env: OFFLINE, ...options }).exited;
  if (run.status !== 0)
    throw new Error(`${argv.join(' ')} ended with ${run.status}:\n${run.stdout}${run.stderr}`);
  return run.stdout;
}

/** The files that git tracks, as they are now, in a repository of their own. */
async function freshClone() {
  const cwd = tempDir();
  const names = (
    await succeed(['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: ROOT })
  ).split('\0');
  for (const name of names.filter((one) => one && existsSync(join(ROOT, one))))
    cpSync(join(ROOT, name), join(cwd, name));
  for (const args of [
    ['init', '-q'],
    ['add', '.'],
    ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '-qm', 'Test'],
  ])
    await succeed(['git', ...args], { cwd });
  return cwd;
}

async function install(...specs) {
  const cwd = tempDir();
  writeFileSync(join(cwd, 'package.json'), '{}');
  await succeed(['npm', 'install', ...specs], { cwd });
  return cwd;
}

async function expectToProxy(project, node = process.execPath) {
  const [{ env }, otlp] = [await weston(), await collector()];
  const bin = join(project, 'node_modules/.bin/wlhax-proxy');
  const report = join(project, 'report.html');
  const path = `${dirname(node)}:${process.env.PATH}`;
  const run = start([bin, '--metrics', '0', '--otlp', otlp.url, '--report', report, 'weston-simple-shm'], {
    env: { ...env, ...AS_JSON, PATH: path },
  });
  const [, url] = await until(() => /metrics at (\S+)/.exec(run.stderr) ?? false);
  await until(async () => total(await (await fetch(url)).text(), 'wlhax_frames_total') > 10);
  run.child.kill('SIGTERM');
  await run.exited;
  expect(otlp.spans.map(({ name }) => name)).toEqual(expect.arrayContaining(['wl_display.sync', 'frame']));
  expect([run.stderr.includes('Warning'), existsSync(report)]).toEqual([false, true]);
  expect(readdirSync((await succeed([bin, '--deploy-dir'])).trim())).toContain('compose.yaml');
  const term = terminal({ env: { ...env, PATH: path } });
  term.run([join(project, 'node_modules/.bin/wlhax'), 'weston-simple-shm']);
  await term.shows(/simple-shm .* connected/);
}

async function expectWholeDocs(project) {
  const installed = join(project, 'node_modules/wlhax');
  const pages = ['README.md', ...readdirSync(join(installed, 'docs')).map((name) => `docs/${name}`)];
  const links = pages
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) =>
      [...readFileSync(join(installed, page), 'utf8').matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(
        ([, target]) => join(dirname(page), target),
      ),
    );
  expect(links).toContain('docs/library.md');
  expect(links.filter((path) => !existsSync(join(installed, path)))).toEqual([]);

  const [, example] = /```[jt]s\n([^]*?)```/.exec(readFileSync(join(installed, 'docs/library.md'), 'utf8'));
  writeFileSync(join(project, 'example.mts'), example);
  cpSync(join(ROOT, 'test/samples/version-1.wlhax'), join(project, 'run.wlhax'));
  await succeed([TSC, '--strict', '--module', 'nodenext', 'example.mts'], { cwd: project });
  expect(Number(await succeed([process.execPath, 'example.mjs'], { cwd: project }))).toBeGreaterThan(100);
}

it('runs the example sink, which fits in 20 lines', async () => {
  const example = join(ROOT, 'examples/own-sink.mjs');
  expect(readFileSync(example, 'utf8').split('\n').length).toBeLessThanOrEqual(21);
  const output = await succeed([process.execPath, example, ...DEMO, '--stutter', '--frames', '30'], {
    env: (await weston()).env,
  });
  expect(output).toMatch(/frame took [\d.]+ ms; blame the client/);
  expect(Object.keys(jest.requireActual(dist('index.js'))).sort()).toEqual([
    'Session',
    'launch',
    'listen',
    'replay',
  ]);
});

it(
  'installs from npm pack with types and whole docs and without Nx, and works on this Node and the newest LTS',
  async () => {
    const folder = tempDir();
    await succeed(['npm', 'pack', '--ignore-scripts', '--pack-destination', folder], { cwd: ROOT });
    const project = await install('--ignore-scripts', join(folder, readdirSync(folder)[0]));
    expect(
      readdirSync(join(project, 'node_modules')).filter((name) => /^(@?nx|esbuild|typescript)$/.test(name)),
    ).toEqual([]);
    await expectToProxy(project);
    await expectWholeDocs(project);

    const use = (field) =>
      `import { Session, listen } from 'wlhax';\nnew Session(listen(), { sinks: [{ name: 'x', event: (e) => void (e.type === 'frame' && e.${field}) }] });`;
    const check = (field) => {
      writeFileSync(join(project, 'use.mts'), use(field));
      return start([TSC, '--strict', '--noEmit', '--module', 'nodenext', 'use.mts'], { cwd: project }).exited;
    };
    expect(await check('intervalMs')).toMatchObject({ status: 0 });
    expect((await check('nonsense')).stdout).toMatch(/'nonsense' does not exist on type 'Frame'/);

    const node = process.env.WLHAX_NEWEST_NODE;
    expect(await succeed([node, '-p', 'typeof process.release.lts'])).toBe('string\n');
    await expectToProxy(project, node);
  },
  INSTALL_TIMEOUT_MS,
);

it(
  'installs from a git URL',
  async () => expectToProxy(await install(`git+file://${await freshClone()}`)),
  INSTALL_TIMEOUT_MS,
);

it(
  'ends in a finding and a report on `npm start` in a fresh clone, and replays where Weston cannot be had',
  async () => {
    const cwd = await freshClone();
    const first = await start(['npm', 'start'], { cwd, env: OFFLINE }).exited;
    expect(first).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(
        /step "press Enter"[^]*warning stutter in wlhax-demo[^]*thread "\w+" was (running|blocked)[^]*wrote wlhax-report\.html/,
      ),
    });
    expect(await succeed(['git', 'status', '--porcelain'], { cwd })).toBe('');
    expect(await succeed(['npm', 'start', '--silent', '--', '--version'], { cwd })).toMatch(
      /^\d+\.\d+\.\d+\n$/,
    );

    // A switch does not take the command for its value.
    const switched = ['npm', 'start', '--silent', '--', '--feedback', '--duration', '1s', 'echo', 'it ran'];
    expect((await start(switched, { cwd, env: OFFLINE }).exited).stdout).toBe('it ran\n');

    const bare = join(tempDir(), 'bin');
    mkdirSync(bare);
    symlinkSync(process.execPath, join(bare, 'node'));
    const second = await start([process.execPath, 'scripts/start.mjs'], {
      cwd,
      env: { PATH: bare, INIT_CWD: cwd },
    }).exited;
    expect(second).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/this is a replay[^]*warning buffer-leak in wlhax-demo/),
    });
  },
  INSTALL_TIMEOUT_MS,
);

it('names the command that installs a missing package, when it may not run it', async () => {
  const folder = tempDir();
  writeFileSync(join(folder, 'apt-get'), '');
  const program = `const { ensureSystemPackages } = await import('./scripts/system-packages.mjs');
    process.getuid = () => 1000;
    console.log(await ensureSystemPackages(['wl-copy']));`;
  expect(
    await start([process.execPath, '--input-type=module', '-e', program], {
      cwd: ROOT,
      env: { PATH: folder },
    }).exited,
  ).toMatchObject({
    stdout: 'false\n',
    stderr: expect.stringContaining(
      'sudo apt-get update && sudo apt-get install -y --no-install-recommends wl-clipboard',
    ),
  });
});

it.each([
  [0, 'Missing: wl-copy.\nUpdating the package lists…\nInstalling wl-clipboard…\n'],
  [
    100,
    expect.stringMatching(
      /lists…\nInstalling wl-clipboard…\nchatter from install\napt-get install .* failed/,
    ),
  ],
])(
  "shows a line for each step, and the package manager's output only on failure (%d)",
  async (status, stderr) => {
    const folder = tempDir();
    const install = status === 0 ? `: > ${folder}/wl-copy` : `exit ${status}`;
    writeFileSync(
      join(folder, 'apt-get'),
      `#!/bin/sh\necho "chatter from $1" >&2\n[ "$1" = update ] || ${install}`,
      { mode: 0o755 },
    );
    const program = `const { ensureSystemPackages } = await import('./scripts/system-packages.mjs');
    process.getuid = () => 0;
    console.log(await ensureSystemPackages(['wl-copy']));`;
    const run = start([process.execPath, '--input-type=module', '-e', program], {
      cwd: ROOT,
      env: { PATH: folder },
    });
    expect(await run.exited).toMatchObject({ stdout: `${status === 0}\n`, stderr });
  },
);

// Only root can take on a container's user and capabilities, and CI is root.
(process.getuid() === 0 || process.env.CI ? it : it.skip)(
  "gives each container a user that can read its files from someone's checkout with umask 077",
  async () => {
    const cwd = tempDir();
    await succeed(['sh', '-c', 'cp -r "$0"/deploy/. . && chmod -R go= . && chown -R 1000:1000 .', ROOT], {
      cwd,
    });
    for (const name of Object.keys(COMPOSE.services)) {
      const { user = '65534:65534', cap_add = [], volumes } = COMPOSE.services[name];
      const [uid, gid] = user.split(':');
      const capabilities = ['-all', ...cap_add.map((one) => `+${one.toLowerCase()}`)].join();
      const as = [
        'setpriv',
        '--reuid',
        uid,
        '--regid',
        gid,
        '--clear-groups',
        '--inh-caps=-all',
        `--bounding-set=${capabilities}`,
      ];
      const mounts = volumes.filter((volume) => volume.startsWith('./'));
      expect(mounts.filter((volume) => !volume.includes(':ro'))).toEqual([]);
      const folders = mounts.map((volume) => volume.split(':')[0]);
      expect(await succeed([...as, 'grep', '-rl', '', ...folders], { cwd })).toMatch(/\.ya?ml$/m);
    }
  },
);
