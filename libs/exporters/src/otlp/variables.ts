/**
 * Implements the rules of OpenTelemetry's specification that its SDK leaves out: values are case-insensitive, empty
 * means unset, and an unknown value gives a warning.
 */
import {
  isSpanContextValid,
  ROOT_CONTEXT,
  defaultTextMapGetter,
  trace,
  type SpanContext,
} from '@opentelemetry/api';
import { core } from '@opentelemetry/sdk-node';
import { quoted } from '@wlhax/wire';

const SAMPLERS = ['always_on', 'always_off', 'traceidratio'];
const CHOICES: readonly (readonly [RegExp, readonly string[]])[] = [
  [/^OTEL_EXPORTER_OTLP_(TRACES_)?PROTOCOL$/, ['http/protobuf', 'http/json', 'grpc']],
  [/^OTEL_EXPORTER_OTLP_(TRACES_)?COMPRESSION$/, ['gzip', 'none']],
  [/^OTEL_EXPORTER_OTLP_(TRACES_)?INSECURE$/, ['true', 'false']],
  [/^OTEL_TRACES_SAMPLER$/, [...SAMPLERS, ...SAMPLERS.map((name) => `parentbased_${name}`)]],
  [/^OTEL_LOG_LEVEL$/, ['none', 'fatal', 'error', 'warn', 'info', 'debug', 'trace', 'verbose', 'all']],
];
const COUNTS = /^OTEL_(EXPORTER_OTLP_(TRACES_)?TIMEOUT|BSP_SCHEDULE_DELAY)$/;

/** The environment, with each OTEL_* value either in the form that the SDK needs, or removed. */
export function normalisedVariables(warn: (text: string) => void): NodeJS.ProcessEnv {
  const entries = Object.entries(process.env).flatMap(([name, given = '']): [string, string][] => {
    if (!name.startsWith('OTEL_')) return [[name, given]];
    const choices = CHOICES.find(([pattern]) => pattern.test(name))?.[1];
    const value = choices ? given.trim().toLowerCase() : given.trim();
    // Whether the SDK is disabled was decided before it was loaded.
    if (value === '' || name === 'OTEL_SDK_DISABLED') return [];
    if (choices ? choices.includes(value) : !COUNTS.test(name) || /^\d+$/.test(value)) return [[name, value]];
    warn(
      `${name} is ${quoted(given)}, which is ignored; it must be ${choices ? `one of ${choices.join(', ')}` : 'a count of milliseconds'}.`,
    );
    return [];
  });
  return Object.fromEntries(entries);
}

/**
 * The SDK reads `process.env` during its setup, so this swaps it for that time. The apps must get the user's own
 * values.
 */
export function withVariables<T>(variables: NodeJS.ProcessEnv, setUp: () => T): T {
  const { env } = process;
  process.env = variables;
  try {
    return setUp();
  } finally {
    process.env = env;
  }
}

/** The span of whatever started wlhax, such as a CI job. */
export function callerSpan(warn: (text: string) => void): SpanContext | undefined {
  const [traceparent, tracestate] = [process.env.TRACEPARENT?.trim(), process.env.TRACESTATE];
  if (!traceparent) return undefined;
  const carrier = { traceparent: traceparent.toLowerCase(), tracestate };
  const span = trace.getSpanContext(
    new core.W3CTraceContextPropagator().extract(ROOT_CONTEXT, carrier, defaultTextMapGetter),
  );
  if (span && isSpanContextValid(span)) return span;
  warn(`TRACEPARENT is ${quoted(traceparent)}, which is no W3C trace context; it is ignored.`);
  return undefined;
}
