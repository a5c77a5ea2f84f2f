import * as fs from 'node:fs';
import { join } from 'node:path';
import { PROXY, runProxy, startRig } from './harness/proxy';
import { ROOT, start, tempDir } from './harness/resources';

const LOG = '[1000.000]  -> wl_display@1.sync(new id wl_callback@2)\n[1001.000] wl_callback@2.done(1)\n';
const OUTPUTS = {
  'a.log': '--log',
  'a.wlhax': '--record',
  'a.json': '--report',
  'a.html': '--report',
  'a.csv': '--report',
  't.json': '--trace',
};
const NAMES = Object.keys(OUTPUTS);
const ALL = ['--replay', 'in.log', ...Object.entries(OUTPUTS).flatMap(([name, flag]) => [flag, name])];

function folder(contents = {}) {
  const cwd = tempDir();
  for (const [name, text] of Object.entries({ 'in.log': LOG, ...contents }))
    fs.writeFileSync(join(cwd, name), text, { mode: 0o644 });
  const read = (name) => fs.readFileSync(join(cwd, name), 'utf8');
  return {
    cwd,
    read,
    all: () => Object.fromEntries(fs.readdirSync(cwd).map((name) => [name, read(name)])),
    mode: (name) => fs.statSync(join(cwd, name)).mode & 0o777,
    run: (args) => runProxy(args, { cwd }),
    shell: (line) => start(['sh', '-c', line, 'sh', ...PROXY], { cwd }).exited,
  };
}

const foreign = () => Object.fromEntries(NAMES.map((name) => [name, `my own ${name}`]));

it('moves foreign files aside and says so; the next time it replaces its own, but never a capture', async () => {
  const here = folder({ ...foreign(), 'a.log': LOG, 'a.1.log': 'taken' });
  const first = await here.run(ALL);
  expect([first.status, first.stderr.match(/already existed, and was renamed to/g).length]).toEqual([0, 6]);
  expect(here.all()).toMatchObject({
    'a.1.log': 'taken',
    'a.2.log': LOG,
    ...Object.fromEntries(NAMES.slice(1).map((name) => [name.replace('.', '.1.'), `my own ${name}`])),
  });
  const before = here.all();
  fs.chmodSync(join(here.cwd, 'a.log'), 0o644);
  expect((await here.run(ALL)).stderr.match(/.*already exist.*/g)).toEqual([
    'wlhax: a.wlhax already existed, and was renamed to a.2.wlhax.',
  ]);
  expect([here.read('a.2.wlhax'), here.read('a.log'), here.mode('a.log')]).toEqual([
    before['a.wlhax'],
    before['a.log'],
    0o600,
  ]);
});

it("replaces empty files and the first release's, but not its own of another kind", async () => {
  const html = `<!doctype html>\n<html lang="en">\n${'<meta name="x">\n'.repeat(3)}<title>wlhax report</title>\n`;
  const report = fs.readFileSync(join(ROOT, 'test/samples/version-1.json'), 'utf8');
  const row = '{"time":0.001,"client":1,"direction":"request"}\n';
  const here = folder({
    'a.log': row,
    'a.wlhax': '',
    'a.json': report,
    'a.html': html,
    'a.csv': '',
    't.json': report,
  });
  expect((await here.run(ALL)).stderr.match(/\S+ already existed/g)).toEqual(['t.json already existed']);
  expect([here.read('t.1.json'), here.mode('a.wlhax')]).toEqual([report, 0o600]);
});

it('leaves every file as it was when the run cannot start', async () => {
  const [own, rig] = [folder(), await startRig()];
  await own.run(ALL);
  for (const here of [own, folder(foreign()), folder()]) {
    const before = here.all();
    // The page's sink is the last to start.
    const run = await here.run([...ALL, '--web', new URL(rig.url).port]);
    expect([run.status, run.stderr, here.all()]).toEqual([1, expect.stringMatching(/^[^\n]*in use/), before]);
  }
});

it('spares a file that appears during the run, and the target of a link', async () => {
  const here = folder({ 'thesis.txt': 'years of work' });
  fs.symlinkSync('thesis.txt', join(here.cwd, 'a.log'));
  const rig = await startRig(['--report', 'index.html', '--log', 'a.log'], { cwd: here.cwd });
  fs.writeFileSync(join(here.cwd, 'index.html'), 'my page');
  await rig.stop();
  expect(here.all()).toMatchObject({ 'thesis.txt': 'years of work', 'index.1.html': 'my page', 'a.log': '' });
});

it.each([
  '"$@" --replay - --log in.log < in.log',
  '"$@" --replay in.log --log - >> in.log',
  '"$@" --replay in.log --log /dev/stdout >> in.log',
  '"$@" --replay /dev/stdin --record link < in.log',
  '"$@" --replay link --baseline hard.json --trace in.log',
  '"$@" --replay other.log --baseline in.log --report hard.json',
  '"$@" --replay in.log --log new --record self/new',
])('never writes to an input, or twice to one file: %s', async (line) => {
  const here = folder({ 'other.log': LOG });
  fs.symlinkSync('in.log', join(here.cwd, 'link'));
  fs.symlinkSync('.', join(here.cwd, 'self'));
  fs.linkSync(join(here.cwd, 'in.log'), join(here.cwd, 'hard.json'));
  expect(await here.shell(line)).toMatchObject({ status: 2, stderr: expect.stringContaining('named twice') });
  expect([here.read('in.log'), fs.readdirSync(here.cwd).length]).toEqual([LOG, 5]);
});

it('adds to a file that the shell has opened for it', async () => {
  const here = folder({ out: 'earlier\n' });
  await here.shell('"$@" --replay in.log --log /dev/stdout >> out');
  expect(here.read('out')).toMatch(/^earlier\n.*connected[^]*wl_display#1\.sync/);
});
