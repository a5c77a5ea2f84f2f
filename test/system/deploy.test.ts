import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scene } from '@wlhax/model/testing';
import { parse } from 'yaml';
import { beside } from '../harness/browser';
import { captureOf } from '../harness/capture';
import { AS_JSON, collector } from '../harness/collector';
import { weston } from '../harness/compositors';
import { offline } from '../harness/netns';
import { DEMO, perform, PROXY, scriptedCompositor, startProxy } from '../harness/proxy';
import { ROOT, sleep, start, tempDir, until } from '../harness/resources';
import { COMPOSE, deployFile, prometheus } from '../harness/stack';

const DEPLOY = join(ROOT, 'deploy');
const DASHBOARDS = readdirSync(join(DEPLOY, 'grafana/dashboards')).map((name) =>
  JSON.parse(deployFile(`grafana/dashboards/${name}`)),
);
const expand = (expr, app = '.+') =>
  expr
    .replace(/\$(job|instance)/g, '.+')
    .replaceAll('$app', app)
    .replaceAll('$__rate_interval', '4s');

async function expectSuccess(argv, input = '') {
  const run = start(argv, { cwd: ROOT });
  run.child.stdin.end(input);
  expect(await run.exited).toMatchObject({ status: 0 });
  return run;
}

/**
 * There is no GPU here, so its frames are replayed: a minute of them, each 3 ms on the GPU. Keys go to that game,
 * which animates anyway, and to an editor. Returns the metrics' URL.
 */
function replayOnGpu() {
  const play = scene();
  const window = play.toplevel({ appId: 'game' });
  const { client } = window;
  const probe = (seen) => play.probe({ type: 'fence', timeMs: play.timeMs, client: 1, ...seen });
  const params = client.ask('zwp_linux_dmabuf_v1', 'create_params');
  client.request(params, 'add');
  const buffer = client.request(params, 'create_immed', { width: 8, height: 8 });
  probe({ passed: { dmabuf: [1], timeline: [], syncFile: [] } });
  const editor = play.toplevel({ appId: 'editor' }).frame();
  const keyboards = [window, editor].map((one) => [one.client, one.client.keyboard(one)] as const);
  for (let count = 1; play.wait(30).timeMs < 60_000; count++) {
    const typing = count % 20 === 0;
    for (const [owner, keyboard] of typing ? keyboards : [])
      owner.event(keyboard, 'key', { key: 30, state: 1 });
    play.wait(12);
    const answers = (typing ? [window, editor] : [window]).map((one) => one.feedback());
    if (typing) editor.show();
    const readMs = window.show(buffer).scene.timeMs;
    probe({ look: { readMs, busy: [1] } }).wait(3);
    probe({ signal: { id: 1, point: readMs, byMs: play.timeMs } }).wait(5);
    for (const shownAt of answers) shownAt(play.timeMs);
  }
  const file = join(tempDir(), 'game.wlhax');
  writeFileSync(file, captureOf(play));
  const run = start([...PROXY, '--replay', file, '--pace', '--metrics', '0']);
  return until(() => /metrics at (\S+)/.exec(run.stderr)?.[1] ?? false);
}

it('has a config and alert rules that pass promtool', async () => {
  await expectSuccess(['promtool', 'check', 'config', 'deploy/prometheus/prometheus.yml']);
  await expectSuccess(['promtool', 'test', 'rules', 'test/alerts.test.yml']);
  const names = (text, key) => new Set(text.match(new RegExp(`(?<=${key}: )\\w+`, 'g')));
  expect(names(deployFile('../test/alerts.test.yml'), 'alertname')).toEqual(
    names(deployFile('prometheus/alerts.yml'), 'alert'),
  );
});

it('has a unit that systemd accepts', async () => {
  expect(
    (await expectSuccess(['systemd-analyze', 'verify', '--man=no', 'deploy/systemd/wlhax.service'])).stderr,
  ).toBe('');
});

it("has a compose file whose images, mounts and addresses fit Grafana's provisioning", () => {
  const { prometheus: metrics, jaeger, grafana } = COMPOSE.services;
  const onHost = (service, path) => {
    const [from, to] = service.volumes
      .map((volume) => volume.split(':'))
      .find(([, target]) => path.startsWith(target));
    return join(DEPLOY, from, path.slice(to.length));
  };
  for (const service of [metrics, jaeger, grafana]) {
    expect(service).toMatchObject({
      image: expect.stringMatching(/:v?\d+\.\d+\.\d+$/),
      network_mode: 'host',
    });
    for (const [from] of service.volumes.map((volume) => volume.split(':')))
      expect(from in COMPOSE.volumes || existsSync(join(DEPLOY, from))).toBe(true);
  }
  const { providers } = parse(deployFile('grafana/provisioning/dashboards/wlhax.yaml'));
  const paths = [
    onHost(metrics, metrics.command[0].split('=')[1]),
    onHost(jaeger, jaeger.command[0].split('=')[1]),
    onHost(grafana, grafana.environment.GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH),
    onHost(grafana, `${providers[0].options.path}/frame-pacing.json`),
  ];
  expect(paths.filter((path) => !existsSync(path))).toEqual([]);
  const [series, traces] = parse(deployFile('grafana/provisioning/datasources/wlhax.yaml')).datasources;
  expect(metrics.command).toContain(`--web.listen-address=${new URL(series.url).host}`);
  expect(parse(deployFile('jaeger/jaeger.yaml')).extensions.jaeger_query.http.endpoint).toBe(
    new URL(traces.url).host,
  );
  expect(series.jsonData.exemplarTraceIdDestinations[0]).toEqual({
    name: 'trace_id',
    datasourceUid: traces.uid,
  });
  const everySecond = [
    series.jsonData.timeInterval,
    parse(deployFile('prometheus/prometheus.yml')).global.scrape_interval,
    grafana.environment.GF_DASHBOARDS_MIN_REFRESH_INTERVAL,
  ];
  expect([...everySecond, grafana.environment.GF_SERVER_HTTP_ADDR]).toEqual(['1s', '1s', '1s', '127.0.0.1']);
});

it('gives data for every query of every panel, through a real Prometheus', async () => {
  const [compositor, otlp] = [await weston(), await collector()];
  const proxy = await startProxy(compositor.socket, ['--otlp', otlp.url], { env: AS_JSON });
  const api = await prometheus(proxy.url);
  const env = { ...compositor.env, WAYLAND_DISPLAY: proxy.socket };
  for (const argv of [
    [...DEMO, '--stutter', '--leak'],
    ['weston-presentation-shm', '-f'],
    ['weston-simple-egl'],
    ['weston-simple-shm'],
  ])
    start(argv, { env });

  // Headless Weston has no seat, and neither pings nor resizes. A scripted pair behind a second proxy does.
  const scripted = scriptedCompositor();
  const second = await startProxy(scripted.path);
  await scripted.ready();
  const secondApi = await prometheus(second.url);
  const window = scene().toplevel({ appId: 'scripted' }).frame();
  const keyboard = window.client.keyboard(window);
  for (let count = 0; count < 40; count++) {
    window.client.event(keyboard, 'key', { state: 1 });
    window.client.event(window.client.bind('xdg_wm_base'), 'ping');
    window.client.ask('xdg_wm_base', 'pong');
    window.ack(window.configure()).frame({ drawMs: 90 });
  }
  await perform(window.scene, () => scripted.connect(second.socket));

  const gpuApi = await prometheus(await replayOnGpu());
  const apiFor = (expr) =>
    /gpu_wait|input_to_screen/.test(expr)
      ? gpuApi
      : /input_to_commit|ping_|configure_to/.test(expr)
        ? secondApi
        : api;

  const hasData = async (from, expr) => {
    const now = Date.now() / 1000;
    const { result } = await from('query_range', { query: expand(expr), start: now - 60, end: now, step: 1 });
    return result.some(({ values }) => values.some(([, value]) => Number.isFinite(Number(value))));
  };
  const queries = DASHBOARDS.flatMap(({ panels }) => panels).flatMap(({ targets }) =>
    targets.map(({ expr }) => expr),
  );
  expect(queries.length).toBeGreaterThan(40);
  await until(async () => {
    const empty = [];
    for (const expr of queries) if (!(await hasData(apiFor(expr), expr))) empty.push(expr);
    expect(empty).toEqual([]);
  });
  for (const { query } of DASHBOARDS[0].templating.list.slice(1)) {
    const [, selector, label] = /label_values\((.*), (\w+)\)/.exec(query);
    expect(await api(`label/${label}/values`, { 'match[]': expand(selector) })).not.toEqual([]);
  }
  for (const page of [await proxy.page(), await second.page()])
    await expectSuccess(['promtool', 'check', 'metrics'], page);

  const app = 'org.freedesktop.weston.simple-shm';
  const counted = async () => ({
    frames: await proxy.metric('wlhax_frames_total', 'simple-shm'),
    seconds: Date.now() / 1000,
  });
  const from = await counted();
  await sleep(5000);
  const to = await counted();
  const fpsQuery = DASHBOARDS.find(({ title }) => title === 'Frame pacing').panels[0].targets[0].expr;
  const { result } = await api('query', {
    query: expand(fpsQuery, `${app}|weston-simple-shm`).replace('[4s]', '[5s]'),
    time: to.seconds,
  });
  const fps = result.reduce((sum, { value }) => sum + Number(value[1]), 0);
  expect(Math.abs(fps / ((to.frames - from.frames) / (to.seconds - from.seconds)) - 1)).toBeLessThan(0.1);
}, 180_000);

it("runs the docs' Prometheus command and queries, and the annotations, without Docker", async () => {
  const doc = readFileSync(join(ROOT, 'docs/grafana-and-jaeger.md'), 'utf8');
  const queries = /```promql\n([^`]*)/
    .exec(doc)[1]
    .split('\n')
    .filter((line) => /^\w/.test(line));
  const [cwd, bin] = [tempDir(), tempDir()];
  writeFileSync(join(bin, 'wlhax-proxy'), `#!/bin/sh\nexec ${PROXY.join(' ')} "$@"\n`, { mode: 0o755 });
  writeFileSync(
    join(cwd, 's.mjs'),
    "export default async (app) => { for (;;) await app.step('type', () => app.keyboard.type('a')); };",
  );
  // The documented ports are free in a network namespace.
  const server = start(offline(['sh', '-c', /^prometheus --config[^`]*/m.exec(doc)[0]]), {
    cwd,
    env: { PATH: `${bin}:${process.env.PATH}` },
  });
  const query = async (expr) => {
    const ask = ['promtool', 'query', 'instant', 'http://127.0.0.1:9090', expr];
    const { stdout, stderr } = await start(beside(server.pid, ask)).exited;
    if (!/=> \d/.test(stdout)) throw new Error(`no data for ${expr}: ${stdout}${stderr}`);
    return stdout;
  };
  await until(() => query('up'));
  const flags = ['--metrics', '9464', '--script', 's.mjs', '--simulate', 'scale=2'];
  start(beside(server.pid, [...PROXY, ...flags, '--', ...DEMO, '--stutter', '--enter-ms', '0']), { cwd });
  expect(queries).toHaveLength(5);
  for (const expr of queries) await until(() => query(expr));
  for (const { expr } of DASHBOARDS[0].annotations.list)
    expect(Number(/=> (\d+)/.exec(await query(expand(expr)))[1])).toBeGreaterThan(Date.now() - 120_000);
}, 120_000);
