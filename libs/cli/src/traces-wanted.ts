/**
 * Decides whether to send traces, from `--otlp` and OpenTelemetry's variables. Their values are case-insensitive, and
 * empty means unset.
 */
import { quoted } from '@wlhax/wire';
import type { Options } from './options';

const valueOf = (name: string): string => process.env[name]?.trim().toLowerCase() ?? '';

function decide({ otlp }: Options): { readonly wanted: boolean; readonly notes: readonly string[] } {
  const exporters = valueOf('OTEL_TRACES_EXPORTER')
    .split(/\s*,\s*/)
    .filter(Boolean);
  const endpoint = valueOf('OTEL_EXPORTER_OTLP_ENDPOINT') || valueOf('OTEL_EXPORTER_OTLP_TRACES_ENDPOINT');
  const asked = otlp !== undefined || endpoint !== '' || exporters.includes('otlp');
  const notes: string[] = [];
  const disabled = valueOf('OTEL_SDK_DISABLED');
  if (disabled === 'true') {
    if (otlp !== undefined) notes.push('OTEL_SDK_DISABLED is true, so --otlp sends nothing.');
    return { wanted: false, notes };
  }
  if (asked && disabled !== '' && disabled !== 'false')
    notes.push(
      `OTEL_SDK_DISABLED is ${quoted(disabled)}, which is neither true nor false; it counts as false.`,
    );
  for (const name of exporters.filter((one) => one !== 'otlp' && one !== 'none'))
    notes.push(`OTEL_TRACES_EXPORTER names ${quoted(name)}, but wlhax has only otlp.`);
  // An exporter that the specification does not define is ignored. One that it does define means that traces go
  // elsewhere.
  const elsewhere =
    exporters.includes('none') ||
    (!exporters.includes('otlp') &&
      exporters.some((name) => /^(console|logging|zipkin|jaeger|otlp\/stdout)$/.test(name)));
  if (elsewhere && otlp !== undefined)
    notes.push('OTEL_TRACES_EXPORTER leaves out otlp, but --otlp overrides that.');
  return { wanted: asked && (!elsewhere || otlp !== undefined), notes };
}

export function wantsTraces(options: Options): boolean {
  return decide(options).wanted;
}

export function traceNotes(options: Options): readonly string[] {
  return decide(options).notes;
}
