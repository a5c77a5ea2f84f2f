/** These sinks need large libraries, which are loaded only on demand. */
import type { OtlpOptions, OtlpSink } from './otlp/otlp-sink';
import type { PrometheusOptions, PrometheusSink } from './prometheus/prometheus-sink';
import type { WebOptions, WebSink } from './web/web-sink';

export async function prometheusSink(options: PrometheusOptions): Promise<PrometheusSink> {
  return new (await import('./prometheus/prometheus-sink')).PrometheusSink(options);
}

export async function webSink(options: WebOptions): Promise<WebSink> {
  return new (await import('./web/web-sink')).WebSink(options);
}

export async function otlpSink(options: OtlpOptions): Promise<OtlpSink> {
  return new (await import('./otlp/otlp-sink')).OtlpSink(options);
}
