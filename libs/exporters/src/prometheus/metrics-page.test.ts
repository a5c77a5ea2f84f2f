import { join } from 'node:path';
import { readFileSync, writeFileSync } from 'node:fs';
import { Session } from '@wlhax/core';
import { scene } from '@wlhax/model/testing';
import { MetricsPage } from './metrics-page';
import { NewSeries } from './new-series';

const GOLDEN = join(__dirname, 'testing/metrics.golden.txt');

/** Plays the scene, and scrapes wherever it has a `scrape` record. */
async function scrapes(play, prepare = (_page, _event) => void [_page, _event]) {
  const pages = [];
  let page;
  const source = {
    ...play.source(),
    async run(feed) {
      for (const record of play.records) {
        if (record.type === 'scrape') pages.push((await page.render(record.openMetrics)).text);
        else feed.push(record);
      }
    },
  };
  const sink = {
    name: 'metrics',
    start: (session) =>
      void (page = new MetricsPage({ session, version: '1.2.3', droppedSpans: () => ({ rate_cap: 4 }) })),
    event: (event) => (page.event(event), prepare(page, event)),
  };
  const session = new Session(source, { sinks: [sink] });
  await session.run();
  expect(session.failedSinks).toEqual([]);
  return pages;
}

const scrape = (play, openMetrics = false) => play.records.push({ type: 'scrape', openMetrics });
const samples = (text, name) => text.split('\n').filter((line) => line.startsWith(`${name}{`));

it('matches the golden page', async () => {
  const play = scene();
  const client = play.client().roundtrip(0.04);
  client.event(client.bind('wl_output'), 'mode', { flags: 1, refresh: 60_000 });
  const window = client.toplevel({ appId: 'demo' }).animate({ frames: 12 }).frame({ drawMs: 40 });
  client.event(client.keyboard(window), 'key', { state: 1 });
  const shown = window.feedback();
  window.frame();
  shown(play.timeMs - 2);
  client.event(client.bind('xdg_wm_base'), 'ping');
  client.ask('xdg_wm_base', 'pong');
  window.ack(77);
  scrape(play, true);
  scrape(play);
  const [, text] = await scrapes(play);
  if (process.env.UPDATE_GOLDEN) writeFileSync(GOLDEN, text);
  expect(text).toBe(readFileSync(GOLDEN, 'utf8'));
});

it('keeps counters through a late app id and an exit, and takes gauges to zero', async () => {
  const play = scene();
  const window = play.toplevel().animate({ frames: 3 });
  scrape(play);
  window.client.request(window.toplevel, 'set_app_id', { app_id: 'late' });
  window.animate({ frames: 2 }).client.disconnect();
  scrape(play);
  const [before, after] = await scrapes(play);
  expect(samples(after, 'wlhax_frames_total')).toEqual([
    ...samples(before, 'wlhax_frames_total'),
    'wlhax_frames_total{app="late",role="xdg_toplevel"} 2',
  ]);
  expect(samples(before, 'wlhax_buffers')).toContain('wlhax_buffers{app="app",state="held",kind="shm"} 1');
  expect(
    ['wlhax_buffers', 'wlhax_clients', 'wlhax_objects']
      .flatMap((name) => samples(after, name))
      .filter((line) => !line.endsWith(' 0')),
  ).toEqual([]);
});

it('stays bounded through 10,000 differently named clients', async () => {
  const play = scene();
  for (let count = 1; count <= 10_000; count++) {
    play
      .client({ process: `app-${count}` })
      .roundtrip(0.1)
      .disconnect();
    if (count === 100 || count === 10_000) scrape(play);
  }
  const [early, late] = await scrapes(play);
  expect(late.split('\n')).toHaveLength(early.split('\n').length);
  expect(late).toContain('wlhax_roundtrip_seconds_count{app="other"} 9936');
}, 60_000);

it('keeps a hostile app id inside its label', async () => {
  const play = scene();
  play.toplevel({ appId: 'a"} 1\nevil{x="\\' });
  scrape(play);
  expect(samples((await scrapes(play))[0], 'wlhax_clients')).toEqual([
    String.raw`wlhax_clients{app="a\"} 1\\nevil{x=\"\\"} 1`,
  ]);
});

it('shows an exemplar, at the time of its event, only in OpenMetrics', async () => {
  const play = scene().client().roundtrip(0.06).roundtrip(3).scene;
  scrape(play, true);
  scrape(play);
  const [open, plain] = await scrapes(
    play,
    (page, event) => event.durationMs === 3 && page.timings.setExemplars(event, 'abc', 1_700_000_000_500),
  );
  expect(open.split('\n').filter((line) => line.includes('trace_id'))).toEqual([
    'wlhax_roundtrip_seconds_bucket{le="0.005",app="app"} 2 # {trace_id="abc"} 0.003 1700000000.5',
  ]);
  expect([open.endsWith('# EOF\n'), plain.includes('trace_id')]).toEqual([true, false]);
});

it('counts findings for which the list has no room', async () => {
  const play = scene();
  for (let count = 0; count < 1100; count++) play.toplevel({ appId: 'bad' }).ack(77).client.disconnect();
  scrape(play);
  expect(samples((await scrapes(play))[0], 'wlhax_findings_total')).toContain(
    'wlhax_findings_total{app="bad",rule="bad-configure-serial",severity="error"} 1100',
  );
});

it('gives Prometheus each new series of a counter or a histogram at zero first', async () => {
  const play = scene();
  scrape(play);
  play.toplevel({ appId: 'a"} 7 # {' }).animate().frame({ drawMs: 60 }).animate().ack(77);
  scrape(play);
  const [empty, page] = await scrapes(play);
  const series = new NewSeries();
  const [, born, next] = [empty, page, page].map((text) => series.startAtZero(text));
  const counts = (text) =>
    text.split('\n').filter((line) => /^\w+_(total|bucket|sum|count)\{.*app=/.test(line));
  expect(counts(born)).toEqual(counts(page).map((line) => line.replace(/\S+$/, '0')));
  expect([samples(born, 'wlhax_findings_total').length, next]).toEqual([1, page]);
});

it('has the start of each step and scenario, under at most 65 labels each', async () => {
  const play = scene();
  for (let step = 1; step <= 100; step++) {
    play.records.push({ type: 'step', timeMs: step, step, name: `step ${step}` });
    play.records.push({ type: 'simulate', timeMs: step, what: `scale=${step}` });
  }
  scrape(play);
  const [page] = await scrapes(play);
  const [steps, ...others] = ['step_start_time_seconds', 'simulation_start_time_seconds', 'simulated'].map(
    (name) => samples(page, `wlhax_${name}`),
  );
  expect(steps[0]).toBe('wlhax_step_start_time_seconds{name="step 1"} 1700000000.001');
  expect([steps, ...others].map(({ length }) => length)).toEqual([65, 65, 65]);
});
