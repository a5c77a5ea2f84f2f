import type { tracing } from '@opentelemetry/sdk-node';
import { withVariables } from './variables';

const TIMEOUT_MS = 5000;
const ENDPOINTS = ['OTEL_EXPORTER_OTLP_ENDPOINT', 'OTEL_EXPORTER_OTLP_TRACES_ENDPOINT'];

/** The exporter itself reads headers, compression and certificates from the OTEL_* variables. */
export async function createExporter(
  baseUrl: string | undefined,
  env: NodeJS.ProcessEnv,
): Promise<tracing.SpanExporter> {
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
  return withVariables(
    { ...env, ...Object.fromEntries(endpoints) },
    () => new OTLPTraceExporter({ ...timeout, url }),
  );
}
