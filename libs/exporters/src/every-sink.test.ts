/** What the model says of a frame must reach every sink. */
import { parse } from 'csv-parse/sync';
import { Session } from '@wlhax/core';
import { scene } from '@wlhax/model/testing';
import { BudgetSink, buildReport, parseBudget, summaryOf } from '@wlhax/report';
import { frameTrace, inputTrace } from './otlp/traces';
import { MetricsPage } from './prometheus/metrics-page';
import { FRAME_CSV } from './stream/frame-csv';
import { TraceEvents } from './stream/trace-events';

const THREAD = '=main\x1b[2J';

/** Stands in for what the probes make of their records. */
function evidence({ threads, stacks }, cause) {
  const thread = { pid: 100, tid: 100, name: THREAD, runningMs: 55, starvedMs: 2 };
  jest
    .spyOn(threads, 'activity')
    .mockImplementation((_, side) =>
      side === 'client' ? { cause, thread: THREAD, threads: [thread] } : undefined,
    );
  jest
    .spyOn(threads, 'cpu')
    .mockImplementation((_, side) =>
      side === 'client' ? { perFrameMs: 3, totalMs: 120 } : { perFrameMs: 1, totalMs: 40 },
    );
  jest
    .spyOn(stacks, 'during')
    .mockReturnValue({ functions: [{ name: 'layout', share: 0.8125 }], stacks: [] });
  jest
    .spyOn(stacks, 'contrast')
    .mockReturnValue([{ name: 'layout', side: 'client', lateMs: 45, normalMs: 1 }]);
}

async function run(play, prepare = (_timing) => void _timing, budgets = []) {
  const [events, budget] = [[], new BudgetSink(budgets.map(parseBudget))];
  let page;
  const sink = {
    name: 'all',
    start: (session) =>
      void (page = new MetricsPage({ session, version: '1', droppedSpans: () => undefined })),
    event: (event) => (events.push(event), page.event(event)),
  };
  const session = new Session(play.source(), { sinks: [sink, budget] });
  prepare(session.model.timing.evidence);
  await session.run();
  expect(session.failedSinks).toEqual([]);
  const frame = events.find((event) => event.record?.late);
  if (frame) page.timings.setExemplars(frame, 'abc', 0);
  const textOf = (format) =>
    format.head + events.map((event) => format.textOf(event, session)).join('') + format.tail(session, 0);
  return {
    client: buildReport(session).clients[0],
    summary: summaryOf(buildReport(session), session.model),
    metrics: (await page.render(true)).text,
    span: frame && frameTrace({ frame }),
    inputSpan: events
      .filter((event) => event.record?.input)
      .map(inputTrace)
      .at(-1),
    rows: parse(textOf(FRAME_CSV), { columns: true }),
    row: parse(textOf(FRAME_CSV), { columns: true }).find((row) => row['blame']),
    trace: JSON.parse(textOf(new TraceEvents('1'))).traceEvents,
    verdicts: buildReport(session, { budgets: budget }).budgets,
  };
}

it('carries the cause, the thread and the function', async () => {
  const play = scene().toplevel().animate().frame({ drawMs: 60 }).animate({ frames: 9 }).scene;
  const { client, summary, metrics, span, row, trace } = await run(play, (timing) => evidence(timing, 'cpu'));
  expect(client).toMatchObject({
    cpu: { client: { perFrameMs: 3, totalMs: 120 }, compositor: { perFrameMs: 1 } },
    surfaces: [
      {
        causes: { cpu: 1 },
        lateFrames: [
          {
            timeMs: 552,
            frame: 32,
            intervalMs: 72,
            blame: 'client',
            cause: 'cpu',
            reason: 'committed-late',
            thread: THREAD,
            functions: [{ name: 'layout', share: 0.813 }],
          },
        ],
        functionContrast: [{ name: 'layout', lateMs: 45, normalMs: 1 }],
      },
    ],
  });
  for (const line of [
    'CPU per frame: app 3.0 ms, compositor 1.0 ms',
    'causes: 1 cpu',
    'committed-late: The app was free to draw',
    String.raw`worst stutter 72.0 ms at 552 ms: The app's thread "=main\x1b[2J" was running, 81% of that in layout.`,
    'app, until its commit: 60.0 ms, normally 4.0 ms',
    'layout: 45.0 ms in a late frame, 1.0 ms in a normal one',
  ])
    expect(summary).toContain(line);
  expect(summary).not.toContain('\x1b');
  expect(metrics).toContain(
    'wlhax_stutter_causes_total{app="app",role="xdg_toplevel",blame="client",cause="cpu"} 1',
  );
  expect(metrics).toContain(
    'wlhax_stutter_reasons_total{app="app",role="xdg_toplevel",reason="committed-late"} 1',
  );
  expect(metrics).toContain('wlhax_cpu_seconds_total{app="app",side="client"} 0.12\n');
  expect(span.attributes).toMatchObject({
    cause: 'cpu',
    reason: 'committed-late',
    thread: '=main\\x1b[2J',
    function: 'layout',
    functions: '81% layout',
  });
  expect(row).toMatchObject({
    cause: 'cpu',
    reason: 'committed-late',
    thread: "'=main\\x1b[2J",
    function: 'layout',
  });
  expect(trace.find(({ name }) => name === 'late: client, cpu').args.detail).toMatch(
    /frame 32, reason committed-late, .*function layout/,
  );
});

it('makes plain a frame that was committed on time and shown late', async () => {
  const window = scene().toplevel();
  // The app has a timer of its own. The compositor skips three refreshes, and the frames that were meant for them.
  const answers = [];
  for (let count = 0; count < 40; count++) {
    answers.push(window.feedback());
    window.frame({ callback: false, waitMs: 0, drawMs: 10 });
    if (count < 30 || count > 32) {
      for (const discard of answers.splice(0, answers.length - 1)) discard();
      answers.pop()(window.scene.timeMs);
    }
    window.scene.wait(6);
  }
  const { client, summary, metrics, span, row } = await run(window.scene);
  expect(client.surfaces).toMatchObject([
    {
      intervalMs: { max: 16 },
      shownIntervalMs: { max: 64 },
      lateFrames: [{ intervalMs: 64, blame: 'compositor' }],
    },
  ]);
  expect(summary).toMatch(/shown interval .* max 64.0 ms[^]*3 missed refreshes\n +3 frames discarded/);
  expect(metrics).toMatch(
    /stutter_duration_seconds_bucket\{le="0.1".* 1 # \{trace_id="abc",blame="compositor",cause="unknown"\} 0.064/,
  );
  expect([span.endMs - span.startMs, span.attributes.late_interval_ms]).toEqual([16, 64]);
  expect(
    span.children.filter(({ name }) => name === 'shown late').map(({ startMs, endMs }) => endMs - startMs),
  ).toEqual([64]);
  expect(row).toMatchObject({ interval_ms: '16', late_interval_ms: '64' });
});

it('has a GPU wait only where a fence was seen', async () => {
  const play = scene().toplevel().animate().frame({ drawMs: 60 }).frame().scene;
  const unseen = await run(play);
  expect([unseen.client.surfaces[0].gpuWaitMs, unseen.row['gpu_wait_ms']]).toEqual([undefined, '']);
  expect(unseen.summary + unseen.metrics).not.toMatch(/GPU wait|gpu_wait_seconds_count/);
  const seen = await run(play, ({ fences }) =>
    jest
      .spyOn(fences, 'frame')
      .mockImplementation((_surface, _buffer, { timeMs }) => ({ settled: true, readyMs: timeMs + 2 })),
  );
  expect([seen.client.surfaces[0].gpuWaitMs.p50, seen.row['gpu_wait_ms']]).toEqual([2, '2']);
  expect(seen.summary).toContain('GPU wait p50 2.0 ms');
  expect(seen.metrics).toContain('wlhax_gpu_wait_seconds_count{app="app",role="xdg_toplevel"} 32');
  expect(seen.span.children).toContainEqual(
    expect.objectContaining({ name: 'gpu wait', startMs: 552, endMs: 554 }),
  );
});

it('shows a pause', async () => {
  const { client, summary, metrics, trace } = await run(
    scene().toplevel().animate().frame({ drawMs: 2988 }).animate().scene,
  );
  expect(client.surfaces).toMatchObject([
    { pauses: { count: 1, totalMs: 3000, maxMs: 3000 }, lateFrames: [] },
  ]);
  expect(summary).toContain('1 pause of 3.00 s');
  expect(metrics).toContain('wlhax_pause_seconds_sum{app="app",role="xdg_toplevel"} 3\n');
  expect(trace.filter(({ name }) => name === 'pause')).toMatchObject([{ dur: 3_000_000 }]);
});

it('lets no bound on frame.max or stutters hold against a hang that never ends', async () => {
  const play = scene().toplevel().animate().scene.wait(2600);
  const budgets = [
    'frame.max<=10s',
    'stutters=0',
    'frame.p99<=20ms',
    'stutters.client=0',
    'stutters.compositor=0',
  ];
  const { client, summary, verdicts } = await run(play, (timing) => evidence(timing, 'blocked'), budgets);
  expect(client.surfaces[0].hangMs).toBeGreaterThan(2500);
  expect(summary).toMatch(/fps while drawing, hung: a frame had not come after 2.5\d s/);
  expect(verdicts).toMatchObject([
    { held: false, detail: expect.stringMatching(/had not come after 2.5\d s/) },
    { held: false },
    { held: true },
    { held: false },
    { held: true },
  ]);
});

it('counts the CPU time of a process once, however many connections it has', async () => {
  const play = scene();
  for (const pid of [100, 100, 200]) play.client({ pid }).toplevel().animate({ frames: 2 });
  const { metrics } = await run(play, (timing) => evidence(timing, 'cpu'));
  expect(metrics.match(/^wlhax_cpu_seconds_total.*/gm)).toEqual([
    'wlhax_cpu_seconds_total{app="app",side="client"} 0.24',
    'wlhax_cpu_seconds_total{app="app",side="compositor"} 0.04',
  ]);
});

it('says what a client was long waiting for at the end, but not that an animation was under way', async () => {
  const stuck = await run(scene().toplevel({ configured: false }).scene.wait(5000));
  expect(stuck.client.ending).toMatchObject({ outcome: 'waiting', waitingFor: [{ kind: 'configure' }] });
  expect(stuck.summary).toContain(`\n  ${stuck.client.ending.summary}\n`);
  const window = scene().toplevel().animate();
  window.request('frame');
  const animating = await run(window.show().scene);
  expect(animating.client.ending.outcome).toBe('waiting');
  expect(animating.summary).not.toContain(animating.client.ending.summary);
});

it('gives no rate from one interval, and no p99 from a few', async () => {
  const brief = await run(scene().toplevel().animate({ frames: 2 }).scene);
  expect(brief.client.surfaces).toMatchObject([{ fps: undefined, onePercentLowFps: undefined }]);
  expect(brief.summary).toContain('interval 16.0 ms (1 sample)');
  expect(brief.summary).not.toMatch(/fps|p99|shown interval/);
  const long = await run(scene().toplevel().animate({ frames: 101 }).scene);
  expect(long.summary).toContain('interval p50 16.0 ms, p99 16.0 ms, max 16.0 ms\n');
});

it('lets no slice of a trace overlap its neighbour at exactly 60 Hz', async () => {
  const window = scene().toplevel();
  for (let count = 1; count <= 120; count++) {
    const [shownAt, shownMs] = [window.feedback(), (count * 1000) / 60];
    window.show().scene.wait(Math.ceil(shownMs) - window.scene.timeMs);
    shownAt(shownMs);
  }
  const slices = (await run(window.scene)).trace.filter(({ name }) => name === 'shown interval');
  expect(slices.length).toBeGreaterThan(110);
  expect(slices.slice(1).filter(({ ts }, index) => ts < slices[index].ts + slices[index].dur)).toEqual([]);
  expect(slices.filter(({ dur }) => Math.abs(dur - 16_667) > 1)).toEqual([]);
});

it('says what was simulated, and when', async () => {
  const play = scene();
  const simulate = (what, off = false) =>
    play.records.push({ type: 'simulate', timeMs: play.timeMs, what, off });
  simulate('hide=wp_viewporter');
  const window = play.toplevel().animate({ frames: 2 });
  simulate('scale=2');
  window.animate({ frames: 1 });
  simulate('scale=2', true);
  const { summary, metrics, rows, trace } = await run(window.animate({ frames: 1 }).scene);
  expect(summary).toContain('Simulated: hide=wp_viewporter, scale=2 at 32.0 ms, end of scale=2 at 48.0 ms.');
  expect(metrics).toContain(
    'wlhax_simulated{what="hide=wp_viewporter"} 1\nwlhax_simulated{what="scale=2"} 0',
  );
  expect(rows.map((row) => row['simulated'].split(' ').length)).toEqual([1, 1, 2, 1]);
  expect(trace).toContainEqual(expect.objectContaining({ name: 'simulated: scale=2', ts: 32_000 }));
});

it('carries input to screen, with its phases and the flags of its frame', async () => {
  const window = scene().toplevel().frame();
  const keyboard = window.client.keyboard(window);
  for (let count = 0; count < 5; count++) {
    window.scene.wait(700);
    window.client.event(keyboard, 'key', { key: 30, state: 1 });
    window.scene.wait(120);
    const shownAt = window.feedback();
    shownAt(window.show().scene.wait(10).timeMs);
    window.client.event(keyboard, 'key', { key: 30, state: 0 });
  }
  const { client, summary, metrics, rows, trace, inputSpan, verdicts } = await run(window.scene, undefined, [
    'input.p50<=100ms',
    'input.max<=130ms',
    'pause.max<=1s',
  ]);
  const spread = (p50) => ({ count: 5, p50 });
  expect(client.inputToScreenMs).toMatchObject({
    ...spread(130),
    lowerBounds: 0,
    byKind: { key: spread(130) },
    byPhase: { app: spread(120), compositor: spread(10) },
  });
  expect(verdicts).toMatchObject([
    { held: false, value: 130 },
    { held: true },
    { detail: 'nothing was measured' },
  ]);
  expect(summary).toMatch(
    /input to screen p50 130 ms, max 130 ms \(5 inputs\)[^]*app 120 ms, compositor 10.0 ms/,
  );
  expect(summary).toContain('of 5 frames presented, none scanned out directly, all without vsync');
  expect(metrics).toContain(
    'wlhax_input_to_screen_seconds_sum{app="app",input="key",lower_bound="false"} 0.65',
  );
  expect(metrics).toContain('wlhax_input_phase_seconds_total{app="app",phase="app"} 0.6');
  expect(rows.at(-1)).toMatchObject({ input_kind: 'key', input_to_screen_ms: '130', flags: 'none' });
  expect(trace.filter(({ name, ph }) => name === 'input to screen' && ph === 'b')).toHaveLength(5);
  expect(inputSpan.attributes).toMatchObject({ kind: 'key', slow: true, blame: 'client' });
  expect(inputSpan.children.map(({ name, startMs, endMs }) => [name, endMs - startMs])).toEqual([
    ['client time', 120],
    ['until shown', 10],
  ]);
});

it('counts the same stutters in the finding, the metrics, the budget and the report', async () => {
  const window = scene().toplevel().animate();
  for (const fault of [{ drawMs: 60 }, { waitMs: 70 }, { drawMs: 300 }, { drawMs: 40 }])
    window.frame(fault).animate();
  const { client, summary, metrics, verdicts } = await run(window.scene, undefined, ['stutters=4']);
  expect([client.surfaces[0].lateFrames.length, verdicts[0].value]).toEqual([4, 4]);
  expect(metrics).toContain('wlhax_stutter_duration_seconds_count{app="app",role="xdg_toplevel"} 4');
  expect(summary).toMatch(/worst stutter 312 ms[^]*stutter in app \(×4\)[^]*worst took 312 ms/);
});
