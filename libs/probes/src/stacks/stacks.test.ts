import { isRecord } from '@wlhax/core/record-schema';
import { explainFailure } from './advice';
import { foldStacks, parsePerfSample } from './call-stacks';
import { PerfStream } from './perf-stream';

const stack = (...calls) => parsePerfSample(['7 ', ...calls.map((call) => `\t    11ac ${call}`)].join('\n'));

function folded(...samples) {
  const { names, stacks } = foldStacks(samples, 1, (tid) => `t${tid}`);
  return stacks.map(([count, ...indices]) => [count, ...indices.map((index) => names[index])]);
}

it('charges time in the C runtime to its caller', () => {
  const spin = stack(
    '__vdso_clock_gettime ([vdso])',
    'clock_gettime@@GLIBC_2.17 (/usr/lib/libc.so.6)',
    'Page::layout (/opt/my (new) app)',
  );
  expect(folded(spin, spin)).toEqual([
    [2, 't7', 'Page::layout', 'Page::layout', 'clock_gettime', '__vdso_clock_gettime'],
  ]);
});

it('never charges nameless code to a function of another file, or to a distant one', () => {
  const deep = stack(...Array(4).fill('[unknown] (/bin/app)'), 'main (/bin/app)');
  expect(folded(deep)[0][2]).toBe('[app]');
  const inApp = stack('[unknown] (/bin/app)', '[unknown] (/bin/app)', 'g_main_loop_run (/lib/libglib.so)');
  const inLibrary = stack('[unknown] (/lib/libpixman.so)', 'pixman_fill (/lib/libpixman.so)');
  expect(folded(inApp)).toEqual([[1, 't7', '[app]', 'g_main_loop_run', '[app]']]);
  expect([inLibrary, stack('[unknown] (/tmp/perf-7.map)'), stack()].map((one) => folded(one)[0][2])).toEqual([
    'pixman_fill',
    '[JIT code]',
    '[unknown]',
  ]);
});

it('bounds the stacks of a frame, and loses no sample', () => {
  const rows = folded(...Array.from({ length: 200 }, (_, at) => stack('leaf (/a)', `caller${at} (/a)`)));
  expect([rows.length, rows.at(-1)]).toEqual([49, [152, 't7', 'leaf', 'leaf']]);
});

it("cuts perf's stream into records, however it arrives", () => {
  const sample = Buffer.alloc(40);
  sample.writeUInt32LE(9, 0);
  sample.writeUInt16LE(40, 6);
  sample.writeUInt32LE(4242, 16);
  sample.writeBigUInt64LE(2_500_000n, 24);
  const listener = { sample: jest.fn(), exit: jest.fn(), other: jest.fn() };
  const stream = new PerfStream(listener);
  for (const byte of Buffer.concat([Buffer.from('PERFILE2'.padEnd(16, '\0')), sample]))
    stream.write(Buffer.of(byte));
  expect(listener.sample.mock.calls).toEqual([[{ pid: 4242, timeMs: 2.5, bytes: sample }]]);
  expect(() => stream.write(Buffer.alloc(8))).toThrow();
});

const REFUSED = 'Consider adjusting /proc/sys/kernel/perf_event_paranoid';

it.each([
  ['ENOENT', {}, /not installed.*linux-perf/],
  ['WARNING: perf not found for kernel 6.8.0', {}, /for this kernel. Install linux-tools-\d/],
  [REFUSED, { paranoia: 3 }, /is 3. Run: sudo sysctl kernel.perf_event_paranoid=2$/],
  [REFUSED, { paranoia: 4, container: true, filtered: true }, /on the host.*not enough.*PERFMON/],
  [REFUSED, { filtered: true }, /functions: a seccomp filter .* outside the sandbox/],
  [REFUSED, {}, /SELinux/],
  [
    'No permission to enable cpu-clock:u event.',
    { container: true, filtered: true },
    /: the container's .*PERFMON/,
  ],
  ['returned with 38 (Function not implemented)', { paranoia: undefined }, /kernel has no perf events/],
  ['Permission error mapping pages.', {}, /Raise kernel.perf_event_mlock_kb/],
  ['Error:\nToo many events are opened.', {}, /leaves out foot: .*ulimit -n/],
  ['Error:\nThe event is not supported.', {}, /leaves out foot: perf ended. The event/],
])('says what to do about %j with %j', (complaint, context, advice) => {
  const usual = { paranoia: 2, filtered: false, container: false };
  expect(explainFailure(complaint, 'foot', { ...usual, ...context }).note).toMatch(advice);
});

it("names the app's own caller of a library, unless that only started the main loop", () => {
  const callerIn = (...calls) => {
    const { names, callers } = foldStacks([stack('fill (/usr/lib/libpixman.so.0)', ...calls)], 1, String);
    return names[callers[0]];
  };
  const toolkit = Array(4).fill('emit (/usr/lib/libgtk.so)');
  expect([
    callerIn(...toolkit, 'draw_grid (/usr/bin/app)', 'main (/usr/bin/app)'),
    callerIn('paint (/app/lib/libown.so)', 'main (/app/bin/app)'),
    callerIn(...toolkit, 'main (/usr/bin/app)'),
    callerIn('[unknown] (/usr/bin/app)', 'main (/usr/bin/app)'),
    callerIn('_PyEval_EvalFrameDefault (/opt/lib/libpython3.12.so.1.0)', 'run.part.0 (/opt/app)'),
  ]).toEqual(['draw_grid', 'paint', 'fill', 'fill', 'run']);
});

it('refuses a record whose stack points beyond its names', () => {
  const fits = (row) =>
    isRecord({
      type: 'stacks',
      timeMs: 1,
      client: 1,
      sides: { client: { sampleMs: 1, names: ['a'], stacks: [row] } },
    });
  expect([[9, 0, 0, 0], [9, 0, 1], [9]].map(fits)).toEqual([true, false, false]);
});
