import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { collector, spansOf } from './harness/collector';
import { runProxy } from './harness/proxy';
import { jsonLines, onCleanup, tempDir } from './harness/resources';

const LOG = '[1000.000]  -> wl_display@1.sync(new id wl_callback@2)\n[1001.000] wl_callback@2.done(1)\n';

/** `URL` in an argument or a value stands for the collector's. */
async function replay(args, env, otlp = undefined) {
  otlp ??= await collector();
  const file = join(tempDir(), 'debug.log');
  writeFileSync(file, LOG);
  const fill = (value) =>
    JSON.parse(JSON.stringify(value).replace('HOST', new URL(otlp.url).host).replace('URL', otlp.url));
  const { status, stdout, stderr } = await runProxy(['--replay', file, ...fill(args)], { env: fill(env) });
  expect(status).toBe(0);
  return { ...otlp, stdout, notes: stderr.match(/^wlhax: .*(OTEL|OpenTel|TRACEP|spans?\b).*/gm) ?? [] };
}

it('takes values in any case, and empty ones as unset; links to TRACEPARENT; keeps its log off standard output', async () => {
  const otlp = await collector();
  // This collector does not unpack, but keeps the body.
  otlp.mode = 'refuse';
  const [traceId, spanId] = ['1a'.repeat(16), '2b'.repeat(8)];
  const { requests, stdout, notes } = await replay(
    ['--otlp', 'HOST', '--log', '-', '--log-format', 'json'],
    {
      OTEL_EXPORTER_OTLP_TRACES_PROTOCOL: '',
      OTEL_EXPORTER_OTLP_PROTOCOL: 'HTTP/JSON',
      OTEL_EXPORTER_OTLP_COMPRESSION: 'GZip',
      OTEL_SERVICE_NAME: '',
      OTEL_LOG_LEVEL: 'DEBUG',
      TRACEPARENT: `00-${traceId}-${spanId}-01`,
    },
    otlp,
  );
  expect(spansOf(JSON.parse(gunzipSync(requests[0].body).toString()))).toMatchObject([
    {
      links: [{ traceId, spanId }],
      attributes: { 'caller.trace_id': traceId },
      resource: { 'service.name': 'wlhax' },
    },
  ]);
  expect(jsonLines(stdout).map(({ message }) => message)).toEqual(['sync', 'done']);
  expect(notes).toContainEqual(expect.stringMatching(/OpenTelemetry: .*items to be sent/));
});

it('warns of unknown values, and goes on with the defaults', async () => {
  const names = [
    'OTEL_SDK_DISABLED',
    'OTEL_TRACES_EXPORTER',
    'OTEL_EXPORTER_OTLP_PROTOCOL',
    'OTEL_TRACES_SAMPLER',
    'OTEL_BSP_SCHEDULE_DELAY',
    'TRACEPARENT',
  ];
  const { requests, notes } = await replay([], {
    OTEL_EXPORTER_OTLP_ENDPOINT: 'HOST',
    ...Object.fromEntries(names.map((name) => [name, 'what'])),
  });
  expect(requests).toMatchObject([{ headers: { 'content-type': 'application/x-protobuf' } }]);
  expect(notes.map((note) => note.split(' ')[1]).sort()).toEqual(names.sort());
});

it.each([
  [['--otlp', 'URL'], { OTEL_SDK_DISABLED: 'TRUE' }, [expect.stringMatching(/--otlp sends nothing/)]],
  [[], { OTEL_TRACES_EXPORTER: 'None', OTEL_EXPORTER_OTLP_ENDPOINT: 'URL' }, []],
  [
    [],
    { OTEL_TRACES_EXPORTER: 'zipkin', OTEL_EXPORTER_OTLP_ENDPOINT: 'URL' },
    [expect.stringMatching(/only otlp/)],
  ],
  [[], { OTEL_EXPORTER_OTLP_ENDPOINT: ' ', OTEL_EXPORTER_OTLP_PROTOCOL: 'what' }, []],
])('sends nothing with %j and %j', async (args, env, notes) => {
  expect(await replay(args, env)).toMatchObject({ requests: [], notes });
});

it.each([
  ['http/json', Buffer.from('{"partialSuccess":{"rejectedSpans":"1","errorMessage":"old"}}')],
  ['http/protobuf', Buffer.from('0a07' + '0801' + '1203' + '6f6c64', 'hex')],
])('counts spans that partialSuccess rejects as dropped, over %s', async (protocol, answer) => {
  const server = createServer((request, response) => request.resume().on('end', () => response.end(answer)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onCleanup(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as { port: number }).port}`;
  expect((await replay(['--otlp', 'URL'], { OTEL_EXPORTER_OTLP_PROTOCOL: protocol }, { url })).notes).toEqual(
    ['wlhax: the collector rejects spans: old', 'wlhax: 1 span dropped: 1 not taken by the collector.'],
  );
});
