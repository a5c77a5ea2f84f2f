import type { tracing } from '@opentelemetry/sdk-node';
import { withVariables } from './variables';

const TIMEOUT_MS = 5000;
const ENDPOINTS = ['OTEL_EXPORTER_OTLP_ENDPOINT', 'OTEL_EXPORTER_OTLP_TRACES_ENDPOINT'];

/** The exporter itself reads headers, compression and certificates from the OTEL_* variables. */
export async function createExporter(
  baseUrl: string | undefined,
  env: NodeJS.ProcessEnv,
): Promise<{ exporter: tracing.SpanExporter; target: string }> {
  const protocol = env.OTEL_EXPORTER_OTLP_TRACES_PROTOCOL ?? env.OTEL_EXPORTER_OTLP_PROTOCOL;
  const timeout =
    env.OTEL_EXPORTER_OTLP_TRACES_TIMEOUT || env.OTEL_EXPORTER_OTLP_TIMEOUT
      ? {}
      : { timeoutMillis: TIMEOUT_MS };
  const url = protocol === 'grpc' ? baseUrl : baseUrl?.replace(/(\/v1\/traces)?\/*$/, '/v1/traces');
  // For gRPC, an endpoint without a scheme has its own meaning.
  const endpoints = (protocol === 'grpc' ? [] : ENDPOINTS)
    .filter((name) => /^[^/]+:\d+(\/|$)/.test(env[name] ?? ''))
    .map((name) => [name, `http://${env[name]}`]);
  const { OTLPTraceExporter } =
    protocol === 'grpc'
      ? await import('@opentelemetry/exporter-trace-otlp-grpc')
      : protocol === 'http/json'
        ? await import('@opentelemetry/exporter-trace-otlp-http')
        : await import('@opentelemetry/exporter-trace-otlp-proto');
  const variables: NodeJS.ProcessEnv = { ...env, ...Object.fromEntries(endpoints) };
  const [port, path] = protocol === 'grpc' ? [4317, ''] : [4318, '/v1/traces'];
  const base = variables.OTEL_EXPORTER_OTLP_ENDPOINT ?? `http://localhost:${port}`;
  const target = url ?? variables.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT ?? base.replace(/\/*$/, path);
  return {
    exporter: withVariables(variables, () => new OTLPTraceExporter({ ...timeout, url })),
    // A password or a token may be in the user's part or in the query.
    target: target.replace(/(?<=\/\/)[^/]*@|\?.*/g, ''),
  };
}
