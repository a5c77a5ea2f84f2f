import type { tracing } from '@opentelemetry/sdk-node';
import { underVariables } from './variables';

const TIMEOUT_MS = 5000;

/** The exporter reads headers, compression and certificates from the OTEL_* variables by itself. */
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
  const { OTLPTraceExporter } =
    protocol === 'grpc'
      ? await import('@opentelemetry/exporter-trace-otlp-grpc')
      : protocol === 'http/json'
        ? await import('@opentelemetry/exporter-trace-otlp-http')
        : await import('@opentelemetry/exporter-trace-otlp-proto');
  return underVariables(env, () => new OTLPTraceExporter({ ...timeout, url }));
}
