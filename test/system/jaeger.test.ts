import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { spansOf } from '../harness/collector';
import { weston } from '../harness/compositors';
import { DEMO, runProxy, startProxy } from '../harness/proxy';
import { start, until } from '../harness/resources';
import { jaeger, prometheus } from '../harness/stack';

function search(api, operation) {
  const around = (offsetMs) => new Date(Date.now() + offsetMs).toISOString();
  const query = {
    service_name: 'wlhax',
    operation_name: operation,
    start_time_min: around(-600_000),
    start_time_max: around(600_000),
    search_depth: 500,
    num_traces: 500,
  };
  return api(
    'traces',
    Object.fromEntries(Object.entries(query).map(([key, value]) => [`query.${key}`, value])),
  ).then(({ result = {} }) => spansOf(result));
}

/** The local addresses, in hex, of a process's listening TCP sockets. */
function listeningAddresses(pid) {
  const own = readdirSync(`/proc/${pid}/fd`).map((fd) => readlinkSync(`/proc/${pid}/fd/${fd}`));
  const rows = ['tcp', 'tcp6']
    .flatMap((table) => readFileSync(`/proc/net/${table}`, 'utf8').split('\n'))
    .map((row) => row.trim().split(/\s+/));
  return rows
    .filter((row) => row[3] === '0A' && own.includes(`socket:[${row[9]}]`))
    .map((row) => row[1].split(':')[0]);
}

(process.env.WLHAX_JAEGER || process.env.CI ? describe : describe.skip)('with a real Jaeger', () => {
  it('an exemplar in Prometheus leads to the trace of a stuttering frame', async () => {
    const [compositor, { api, http, run }] = [await weston(), await jaeger()];
    expect(listeningAddresses(run.pid)).toEqual(Array(4).fill('0100007F'));
    const proxy = await startProxy(compositor.socket, ['--otlp', http]);
    const query = await prometheus(proxy.url);
    start([...DEMO, '--stutter'], { env: { ...compositor.env, WAYLAND_DISPLAY: proxy.socket } });

    const exemplar = await until(async () => {
      const series = await query('query_exemplars', {
        query: 'wlhax_frame_interval_seconds_bucket{app="wlhax-demo"}',
      });
      return series.flatMap(({ exemplars }) => exemplars).find(({ value }) => value > 0.07) ?? false;
    });
    const spans = spansOf((await api(`traces/${exemplar.labels.trace_id}`)).result);
    const named = (name) => spans.find((span) => span.name === name);
    expect(spans.map(({ name }) => name)).toEqual(
      expect.arrayContaining(['buffer held', 'client time', 'compositor wait', 'frame']),
    );
    expect(named('frame').attributes).toMatchObject({ stutter: true, blame: 'client', app: 'wlhax-demo' });
    expect(named('frame').durationMs).toBeCloseTo(exemplar.value * 1000, 3);
    expect(named('client time').durationMs).toBeGreaterThanOrEqual(70);
    expect(named('client time').durationMs + named('compositor wait').durationMs).toBeCloseTo(
      named('frame').durationMs,
      3,
    );
    expect(Number(named('frame').endTimeUnixNano) / 1e9).toBeCloseTo(exemplar.timestamp, 2);

    const { clients } = await proxy.stop();
    const roundtrips = (await search(api, 'wl_display.sync')).filter(
      (span) => span.name === 'wl_display.sync' && !span.parentSpanId,
    );
    expect(roundtrips).toMatchObject([
      {
        durationMs: clients[0].roundtripMs.max,
        events: expect.arrayContaining(
          ['wl_display.sync', 'wl_callback.done'].map((name) => expect.objectContaining({ name })),
        ),
      },
    ]);
  }, 120_000);

  it("has no warning about children that outlast their frame, nor about the link to a job's trace", async () => {
    const [{ env }, { api, http }] = [await weston(), await jaeger()];
    const [traceId, spanId] = ['1a'.repeat(16), '2b'.repeat(8)];
    await runProxy(['--otlp', http, '--trace-all-frames', '--', ...DEMO, '--frames', '10'], {
      env: { ...env, TRACEPARENT: `00-${traceId}-${spanId}-01` },
    });
    const found = await search(api, 'frame');
    const traces = await Promise.all(
      [...new Set(found.map((span) => span.traceId))].map((id) => api(`../traces/${id}`)),
    );
    const outlasts = (span) =>
      found.some(
        (one) =>
          one.spanId === span.parentSpanId && BigInt(span.endTimeUnixNano) > BigInt(one.endTimeUnixNano),
      );
    expect(found.some(outlasts)).toBe(true);
    // The API of Jaeger's own page, which runs the adjusters.
    const spans = traces.flatMap(({ data }) => data[0].spans);
    expect(spans.flatMap(({ warnings }) => warnings ?? [])).toEqual([]);
    expect(spans.find(({ operationName }) => operationName === 'frame').references).toMatchObject([
      { traceID: traceId, spanID: spanId },
    ]);
  });

  it('traces arrive over gRPC', async () => {
    const [{ env }, { api, grpc }] = [await weston(), await jaeger()];
    await runProxy(['--otlp', grpc, '--', ...DEMO, '--frames', '3'], {
      env: { ...env, OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' },
    });
    expect((await search(api, 'startup')).map(({ name }) => name)).toEqual(
      expect.arrayContaining(['startup', 'registry', 'wl_display.sync', 'first configure', 'until shown']),
    );
  });
});
