import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scene } from '@wlhax/model/testing';
import { captureOf } from './harness/capture';
import { AS_JSON, collector } from './harness/collector';
import { expectAlive, runProxy, startRig } from './harness/proxy';
import { tempDir, until } from './harness/resources';

const [SERVER, CLIENT] = [2, 3];

async function traced(play, args = [], env = {}) {
  const [otlp, file] = [await collector(), join(tempDir(), 'scene.wlhax')];
  writeFileSync(file, captureOf(play));
  const run = await runProxy(['--replay', file, '--otlp', otlp.url, ...args], {
    env: { ...AS_JSON, ...env },
  });
  const roots = (name) => otlp.spans.filter((span) => span.name === name && !span.parentSpanId);
  const children = (parent) =>
    otlp.spans
      .filter((span) => span.parentSpanId === parent.spanId)
      .map(({ name, durationMs }) => [name, durationMs]);
  return { ...otlp, run, roots, children };
}

it('makes one trace of each kind, at the exact times', async () => {
  const play = scene().wait(1.001);
  const client = play.client().roundtrip(0.125).roundtrip(0.25);
  const window = client.toplevel({ appId: 'demo', configured: false });
  const serial = window.configure();
  play.wait(1);
  window.ack(serial).scene.wait(2);
  window.animate().frame({ waitMs: 50 });
  const shown = window.feedback();
  const committedMs = play.timeMs;
  window.frame();
  shown(committedMs + 9);
  client.event(client.keyboard(window), 'key', { key: 30, state: 1 });
  play.wait(3);
  window.frame();
  client.event(client.bind('xdg_wm_base'), 'ping');
  play.wait(0.5);
  client.ask('xdg_wm_base', 'pong');
  client.request(1, 'sync');
  client.event(1, 'error', { object_id: window.id, code: 2, message: 'bad size' });
  play.wait(7);
  client.disconnect();
  const { roots, children, spans, requests } = await traced(play);

  expect(
    roots('wl_display.sync').map(({ durationMs, attributes }) => [durationMs, attributes.unanswered]),
  ).toEqual([
    [0.125, undefined],
    [0.25, undefined],
    [7, true],
  ]);
  expect(roots('wl_display.sync')[0].startTimeUnixNano).toBe('1700000000001001000');
  expect(roots('wl_display.sync')[0]).toMatchObject({
    kind: CLIENT,
    attributes: { 'peer.service': 'compositor' },
  });
  expect(new Set(spans.map(({ resource }) => resource['service.name']))).toEqual(new Set(['wlhax']));
  expect(children(roots('configure')[0])).toEqual([
    ['configure to ack', 1],
    ['ack to commit', 2],
  ]);
  const stutter = roots('frame').find(({ attributes }) => attributes.stutter);
  expect(stutter).toMatchObject({
    durationMs: 54,
    attributes: { app: 'demo', pid: 100, surface: window.id, role: 'xdg_toplevel', blame: 'compositor' },
  });
  expect(children(stutter)).toEqual([
    ['compositor wait', 50],
    ['client time', 4],
    ['presentation', 9],
    ['buffer held', 31],
  ]);
  expect(stutter.events.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['wl_callback.done', 'wl_surface.attach', 'wl_surface.commit']),
  );
  expect(roots('input to commit')).toMatchObject([
    { durationMs: 3, events: [{ 'arg.key': '<masked>', 'arg.state': 'pressed' }, {}] },
  ]);
  expect(roots('ping')).toMatchObject([{ durationMs: 0.5 }]);
  expect(roots('protocol error')).toMatchObject([
    { status: { code: 2, message: 'bad size' }, attributes: { code: 'invalid_size' } },
  ]);
  expect(Object.keys(spans[0].resource).filter((key) => !/^(service|telemetry)\./.test(key))).toEqual([
    'host.name',
    'ip',
  ]);
  expect(new Set(requests.map(({ url }) => url))).toEqual(new Set(['/v1/traces']));
});

it('accounts for all of a start-up, with a service for each side', async () => {
  const play = scene();
  const client = play.client().roundtrip(2);
  play.wait(50);
  client.roundtrip(1);
  const window = client.toplevel({ appId: 'demo', configured: false });
  play.wait(4);
  const serial = window.configure();
  play.wait(3);
  window.ack(serial).scene.wait(20);
  window.animate({ frames: 2 });
  const { roots, children, spans } = await traced(play, ['--service-per-app']);
  const [startup] = roots('startup');
  expect([startup.durationMs, children(startup)]).toEqual([
    80,
    [
      ['registry', 2],
      ['wl_display.sync', 2],
      ['client time', 50],
      ['wl_display.sync', 1],
      ['first configure', 4],
      ['configure to ack', 3],
      ['client time', 20],
      ['until shown', 12],
    ],
  ]);
  const own = spans.filter(({ traceId }) => traceId === startup.traceId);
  expect(own.map(({ resource }) => resource['service.name'])).toEqual(
    own.map(({ kind }) => (kind === SERVER ? 'compositor' : 'demo')),
  );
  expect(own.filter(({ kind }) => kind === SERVER).map(({ durationMs }) => durationMs)).toEqual([
    2, 1, 4, 12,
  ]);
});

it("makes one trace of a script's step", async () => {
  const window = scene().toplevel({ appId: 'demo' }).frame();
  const { client, scene: play } = window;
  const keyboard = client.keyboard(window);
  play.records.push({ type: 'step', timeMs: play.timeMs, step: 1, name: 'save' });
  client.event(keyboard, 'key', { state: 1 });
  client.roundtrip(1);
  window.ack(window.configure()).animate({ frames: 3 });
  play.records.push({ type: 'step', timeMs: play.timeMs, step: 1, error: 'no dialog' });
  play.wait(1);
  const { roots, children } = await traced(window.frame().scene);
  const [step] = roots('step: save');
  expect(step).toMatchObject({
    durationMs: 49,
    status: { message: 'no dialog' },
    attributes: { app: 'demo' },
  });
  expect(
    children(step)
      .map(([name]) => name)
      .sort(),
  ).toEqual(['configure', 'frame', 'frame', 'frame', 'input to screen', 'wl_display.sync']);
});

it('sends one smooth frame a second, or all when asked', async () => {
  const play = scene().toplevel().animate({ frames: 200 }).scene;
  expect((await traced(play)).roots('frame')).toHaveLength(4);
  expect((await traced(play, ['--trace-all-frames'])).roots('frame')).toHaveLength(200);
});

it('caps a flood of round-trips, and counts what it drops', async () => {
  const client = scene().client();
  for (let count = 0; count < 2000; count++) client.roundtrip(0.001);
  const { roots, run } = await traced(client.scene);
  expect(roots('wl_display.sync')).toHaveLength(500);
  expect(run.stderr).toMatch(/1,500 spans dropped: 1,500 over the rate cap/);
});

it('obeys the OTEL_* variables', async () => {
  const play = scene().client().roundtrip(1).scene;
  const named = await traced(play, [], {
    OTEL_SERVICE_NAME: 'mine',
    OTEL_EXPORTER_OTLP_HEADERS: 'x-team=ui',
  });
  expect([named.spans[0].resource['service.name'], named.requests[0].headers['x-team']]).toEqual([
    'mine',
    'ui',
  ]);
  expect((await traced(play, [], { OTEL_TRACES_SAMPLER: 'always_off' })).requests).toEqual([]);
  const [otlp, file] = [await collector(), join(tempDir(), 'scene.wlhax')];
  writeFileSync(file, captureOf(play));
  await runProxy(['--replay', file], { env: { OTEL_EXPORTER_OTLP_ENDPOINT: otlp.url } });
  expect(otlp.requests).toMatchObject([
    { url: '/v1/traces', headers: { 'content-type': 'application/x-protobuf' } },
  ]);
});

it('warns once about a collector that refuses, gives no exemplar for it, and resumes', async () => {
  const otlp = await collector();
  otlp.mode = 'refuse';
  const rig = await startRig(['--otlp', otlp.url], { env: AS_JSON });
  const pair = await rig.connect();
  const exemplars = async () =>
    [...(await rig.page({ accept: 'application/openmetrics-text' })).matchAll(/trace_id="(\w+)"/g)].map(
      (match) => match[1],
    );
  await until(async () => (await expectAlive(pair), otlp.requests.length >= 3));
  expect(await exemplars()).toEqual([]);
  expect(await rig.metric('wlhax_spans_dropped_total', 'export_failed')).toBeGreaterThan(0);
  otlp.mode = 'accept';
  await until(async () => (await expectAlive(pair), (await exemplars()).length > 0));
  const linked = await exemplars();
  expect(otlp.spans.map(({ traceId }) => traceId)).toEqual(expect.arrayContaining(linked));
  expect(rig.run.stderr.match(/cannot send traces.*?,/g)).toEqual([
    `cannot send traces to ${otlp.url}/v1/traces: status 400,`,
  ]);
});
