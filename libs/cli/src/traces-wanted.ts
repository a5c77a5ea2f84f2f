import type { Options } from './options';

export function wantsTraces({ otlp }: Options): boolean {
  const { env } = process;
  if (otlp !== undefined) return true;
  const switchedOff = env.OTEL_SDK_DISABLED === 'true' || env.OTEL_TRACES_EXPORTER === 'none';
  return !switchedOff && Boolean(env.OTEL_EXPORTER_OTLP_ENDPOINT || env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT);
}
