import { readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { scene } from '@wlhax/model/testing';
import { parse } from 'csv-parse/sync';
import { captureOf } from './harness/capture';
import { PROXY, runProxy, startRig } from './harness/proxy';
import { readJson, ROOT, start, tempDir } from './harness/resources';

const SAMPLE = join(ROOT, 'test/samples/version-1');

function written(name, content) {
  const file = join(tempDir(), name);
  writeFileSync(file, content);
  return file;
}

const captured = (play) => written('run.wlhax', captureOf(play));
const animation = (options = {}) =>
  scene()
    .toplevel({ appId: 'demo' })
    .animate({ frames: 100, ...options }).scene;
/** The 31st interval takes 72 ms. */
const stuttering = (appId) =>
  scene().toplevel({ appId }).animate().frame({ drawMs: 60 }).animate({ frames: 9 });

async function replay(file, ...args) {
  const report = join(tempDir(), 'report.json');
  const run = await runProxy(['--replay', file, '--report', report, ...args]);
  return { ...run, report: readJson(report), reportFile: report };
}

it('writes a CSV row for each frame, in which a formula stays text', async () => {
  const file = join(tempDir(), 'frames.csv');
  const { report } = await replay(captured(stuttering('=SUM(1,2);"x"\n@y').scene), '--report', file);
  const rows = parse(readFileSync(file), { columns: true });
  expect(rows).toHaveLength(report.clients[0].surfaces[0].frames);
  expect(new Set(rows.map(({ app }) => app))).toEqual(new Set([`'=SUM(1,2);"x"\\n@y`]));
  expect(rows[0]).toMatchObject({ time_ms: '0', interval_ms: '', gpu_wait_ms: '', discarded: '', blame: '' });
  expect(rows.filter(({ blame }) => blame)).toMatchObject([
    { frame: '32', interval_ms: '72', client_time_ms: '60', blame: 'client' },
  ]);
});

it("writes a trace that the trace engine of Chrome's DevTools reads", async () => {
  const file = join(tempDir(), 'trace.json');
  const window = stuttering('a "quoted" app');
  window.client.roundtrip(0.25);
  await replay(captured(window.scene), '--trace', file);
  const reader = await start([process.execPath, join(ROOT, 'test/harness/trace-reader.mjs'), file]).exited;
  const { threads, overlapping } = JSON.parse(reader.stdout);
  const commits = threads.find(({ name }) => name === `wl_surface#${window.id} xdg_toplevel commits`);
  expect(commits.process).toBe('a "quoted" app (pid 100)');
  expect(commits.slices.filter(({ ms }) => ms > 0)).toHaveLength(39);
  expect(commits.slices.filter(({ args }) => args.stutter)).toMatchObject([
    {
      ms: 72,
      args: { blame: 'client' },
      children: [
        { name: 'compositor wait', ms: 12 },
        { name: 'client time', ms: 60 },
      ],
    },
  ]);
  expect(overlapping).toContainEqual({ name: 'wl_display.sync', ms: 0.25 });
  expect(overlapping).toContainEqual({ name: 'buffer held', ms: 28 });
});

it('measures only what --from and --duration leave of a replay', async () => {
  // Ten frames of 100 ms end at 1 s; then come 2 s at 20 ms, and slow frames again.
  const window = scene().toplevel().animate({ frames: 10, drawMs: 88 });
  const file = captured(window.animate({ frames: 100, drawMs: 8 }).animate({ frames: 10, drawMs: 88 }).scene);
  const budget = ['--budget', 'frame.max<=20ms'];
  const [whole, cut] = await Promise.all([
    replay(file, ...budget),
    replay(file, '--from', '1510ms', '--duration', '1s', ...budget),
  ]);
  expect([whole.status, cut.status]).toEqual([3, 0]);
  expect(cut.report).toMatchObject({ fromMs: 1510, durationMs: 2510 });
  expect(cut.report.clients[0].surfaces).toMatchObject([{ frames: 50, fps: 50, lateFrames: [] }]);
  expect(cut.stderr).toMatch(/Measured from 1\.51 s on[^]*: 50 frames/);
});

it('gives no length to a log that has no times, and shows the request behind an error', async () => {
  const log = ' -> wl_surface@3.set_buffer_scale(0)\nwl_display@1.error(wl_surface@3, 0, "bad scale")\n';
  const { stderr, report } = await replay(written('paste.log', log));
  expect(report.clients).toMatchObject([{ untimed: true }]);
  expect(stderr).toMatch(
    /1 connection, in a log with no times\n\n[^]*\n {4}-> wl_surface#3.set_buffer_scale/,
  );
});

it('holds no budget on a capture that was cut short', async () => {
  const { status, stderr, report } = await replay(
    written('cut.wlhax', captureOf(animation()).subarray(0, -200)),
    '--budget',
    'stutters=0',
  );
  expect([status, report.truncated]).toEqual([3, true]);
  expect(stderr).toMatch(/budget stutters=0 BROKEN: .* cut short/);
});

describe('--baseline', () => {
  it('gives the same comparison from a capture, a gzipped one in a pipe, and a JSON report', async () => {
    const before = captured(animation());
    const after = captured(animation({ drawMs: 5.6 }));
    const piped = join(tempDir(), 'piped.json');
    const [fromCapture, fromReport] = await Promise.all([
      replay(after, '--baseline', before, '--budget', 'frame.p50<=1.05x'),
      replay(before).then(({ reportFile }) => replay(after, '--baseline', reportFile)),
      start([
        ...['bash', '-c', '"$@" --baseline <(cat "$0")', written('run.gz', gzipSync(readFileSync(before)))],
        ...[...PROXY, '--replay', after, '--report', piped],
      ]).exited,
    ]);
    expect([fromCapture.status, fromReport.status]).toEqual([3, 0]);
    expect(fromCapture.stderr).toMatch(
      /Against run.wlhax: worse[^]*interval p50 +16.0 ms +17.6 ms +\+10.0% +worse/,
    );
    expect(fromCapture.stderr).toContain('BROKEN: 17.6 ms against 16.0 ms (1.10x) in demo');
    for (const { baseline } of [fromReport.report, readJson(piped)])
      expect(baseline.windows).toEqual(fromCapture.report.baseline.windows);
  });

  it('takes a report of the first release', async () => {
    const args = ['--baseline', `${SAMPLE}.json`, '--budget', 'frame.p99<=1.01x'];
    const { status, report } = await replay(`${SAMPLE}.wlhax`, ...args);
    expect([status, report.baseline.verdict, report.baseline.windows.length]).toEqual([0, 'noise', 2]);
  });

  it('is needed by a budget that is a multiple', async () => {
    expect(await runProxy(['--replay', `${SAMPLE}.wlhax`, '--budget', 'fps>=0.9x'])).toMatchObject({
      status: 2,
      stderr: 'wlhax: the budget fps>=0.9x is a multiple, so it needs --baseline FILE.\n',
    });
  });
});

describe('the CI recipe', () => {
  const recipe = /```sh\n([^]*?)```/.exec(readFileSync(join(ROOT, 'docs/reports.md'), 'utf8'))[1];
  const failOn = /--fail-on \w+/.exec(recipe)[0].split(' ');
  const withStutters = (count) => {
    const window = scene().toplevel({ appId: 'demo' });
    for (let part = 0; part < 12; part++)
      window.animate({ frames: 49 }).frame({ drawMs: part < count ? 40 : 4 });
    return captured(window.scene);
  };

  it.each([
    [0, 9, 3],
    [0, 2, 0],
    [9, 11, 0],
  ])('from %d stutters to %d give status %d', async (before, after, status) => {
    expect(await replay(withStutters(after), '--baseline', withStutters(before), ...failOn)).toMatchObject({
      status,
    });
  });
});

describe('with 96 MiB of heap and 20 s of CPU time', () => {
  const prefix = ['sh', '-c', 'ulimit -t 20 && exec "$@"', 'sh'];
  const env = { NODE_OPTIONS: '--max-old-space-size=96' };
  const gzipped = (start, filler, megabytes) =>
    Buffer.concat([gzipSync(start), ...Array(megabytes).fill(gzipSync(Buffer.alloc(999_999, filler)))]);

  it.each([
    ['90 MB of empty clients', () => Buffer.concat([Buffer.from('{"clients":['), Buffer.alloc(90e6, '{},')])],
    ['a gzip of 2 GB of spaces', () => gzipped('{"version":', ' ', 2000)],
  ])('refuses a baseline that is %s', async (_, content) => {
    const args = ['--replay', `${SAMPLE}.wlhax`, '--baseline', written('before.json', content())];
    expect(await start([...prefix, ...PROXY, ...args], { env }).exited).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(
        'may have at most 256.0 MiB and, unless it is as wlhax wrote it, 2,000,000 values',
      ),
    });
  });

  it('refuses a flood of pipelined scrapes, and goes on serving', async () => {
    const rig = await startRig([], { prefix, env });
    const socket = connect(Number(new URL(rig.url).port), '127.0.0.1');
    socket.write('GET /metrics HTTP/1.1\r\nHost: x\r\n\r\n'.repeat(1700));
    expect(await text(socket)).toMatch(/^HTTP\/1.1 429 [^]*at most 8 requests/);
    expect(await rig.metric('wlhax_failed_sinks')).toBe(0);
    await rig.stop();
    expect(rig.run.stderr).toContain('a connection to --metrics was closed');
  });
});

it('names each report that the disk has no room for, and keeps the earlier one', async () => {
  const files = ['json', 'md', 'xml'].map((extension) => join(tempDir(), `report.${extension}`));
  const args = ['--replay', `${SAMPLE}.wlhax`, ...files.flatMap((file) => ['--report', file])];
  await runProxy(args);
  const before = files.map((file) => readFileSync(file, 'utf8'));
  const { status, stderr } = await start(['sh', '-c', 'ulimit -f 1 && exec "$@"', 'sh', ...PROXY, ...args])
    .exited;
  expect([status, stderr.match(/cannot write.*/g)]).toEqual([
    1,
    files.map((file) => `cannot write ${file}: file too large.`),
  ]);
  expect(files.map((file) => readFileSync(file, 'utf8'))).toEqual(before);
});
