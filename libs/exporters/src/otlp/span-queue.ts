import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  ROOT_CONTEXT,
  SpanKind,
  SpanStatusCode,
  trace,
  type Context,
  type HrTime,
  type Span,
  type SpanContext,
  type Tracer,
} from '@opentelemetry/api';
import { core, NodeSDK, resources, tracing } from '@opentelemetry/sdk-node';
import { causeOf } from '@wlhax/sys';
import { clip, formatMessage, objectName, plainArgs, printable, type Message } from '@wlhax/wire';
import type { SdkLog } from './sdk-log';
import { COMPOSITOR_SERVICE } from './services';
import { spanCount, type Attributes, type SpanPlan, type TracePlan } from './traces';

const MAX_QUEUED_SPANS = 4096;
const BATCH_SPANS = 256;
const BATCH_DELAY_MS = 2000;
const MAX_VALUE_LENGTH = 256;

export interface SpanQueueOptions {
  readonly exporter: tracing.SpanExporter;
  /** The collector's URL. */
  readonly target: string;
  readonly log: SdkLog;
  /** Each trace links to this span. */
  readonly caller: SpanContext | undefined;
  readonly version: string;
  /** Unix time of the session's start. */
  originMs(): number;
  notice(text: string): void;
  onExported(plan: TracePlan, traceId: string): void;
}

function eventAttributes(message: Message): Attributes {
  const args = Object.entries(plainArgs(message)).map(([name, value]) => [
    `arg.${name}`,
    typeof value === 'number' ? value : clip(printable(String(value ?? 'nil')), MAX_VALUE_LENGTH),
  ]);
  const text = clip(formatMessage(message), MAX_VALUE_LENGTH);
  return {
    direction: message.spec.direction,
    object: objectName(message.object),
    text,
    ...(Object.fromEntries(args) as Attributes),
  };
}

function failureOf(error: Error | undefined): string {
  const { code } = (error ?? {}) as { code?: unknown };
  const isHttpStatus = typeof code === 'number' && code >= 100;
  return (isHttpStatus ? `status ${code}, ` : '') + printable(causeOf(error));
}

/** Passes traces to the SDK. Its batch processor silently drops spans when full, so the room is checked here first. */
export class SpanQueue {
  readonly dropped = { rate_cap: 0, queue_full: 0, export_failed: 0 };
  private queued = 0;
  private failing = false;
  private rejecting = false;
  private readonly plans = new WeakMap<object, TracePlan>();
  private readonly resources = new Map<string, resources.Resource>();
  private readonly processor: tracing.BatchSpanProcessor;
  private readonly sdk: NodeSDK;
  private readonly tracer: Tracer;

  constructor(private readonly options: SpanQueueOptions) {
    const { exporter, version } = options;
    this.processor = new tracing.BatchSpanProcessor(
      {
        export: (spans, done) =>
          exporter.export(spans, (result) => {
            this.settle(spans, result);
            done(result);
          }),
        shutdown: () => exporter.shutdown(),
      },
      {
        maxQueueSize: MAX_QUEUED_SPANS,
        maxExportBatchSize: BATCH_SPANS,
        scheduledDelayMillis: Number(process.env.OTEL_BSP_SCHEDULE_DELAY) || BATCH_DELAY_MS,
      },
    );
    // Without a host, Jaeger treats a child that outlasts its parent as clock skew. Its UI identifies a host only by
    // `ip`, which just has to be the same throughout a trace.
    const names = {
      'service.name': 'wlhax',
      'service.version': version,
      'host.name': hostname(),
      ip: '127.0.0.1',
    };
    // By default the SDK also exports metrics and logs, and sends argv, user name and machine id.
    this.sdk = new NodeSDK({
      resource: resources.defaultResource().merge(resources.resourceFromAttributes(names)),
      resourceDetectors: [resources.envDetector],
      spanProcessors: [this.processor],
      metricReaders: [],
      logRecordProcessors: [],
      instrumentations: [],
      textMapPropagator: null,
      // Each span is given its parent explicitly. The default manager would hook every promise and timer in the
      // process. The SDK accepts null for none, although its typings do not say so.
      contextManager: null as never,
    });
    this.sdk.start();
    this.tracer = trace.getTracer('wlhax', version);
  }

  send(plan: TracePlan): void {
    const count = spanCount(plan);
    if (this.queued + count > MAX_QUEUED_SPANS) this.dropped.queue_full += count;
    else this.emit(plan, plan, ROOT_CONTEXT, this.options.originMs());
  }

  /** Returns a promise while a replay should wait for a working collector to catch up. */
  catchUp(): Promise<unknown> | undefined {
    return this.queued >= BATCH_SPANS && !this.failing ? this.processor.forceFlush() : undefined;
  }

  async stop(deadlineMs: number): Promise<void> {
    await Promise.race([
      this.sdk.shutdown().catch(() => undefined),
      sleep(deadlineMs, undefined, { ref: false }),
    ]);
    this.dropped.export_failed += this.queued;
    this.queued = 0;
    trace.disable();
    this.options.log.close();
  }

  private emit(plan: SpanPlan, root: TracePlan, parent: Context, originMs: number): void {
    const at = (timeMs: number): HrTime => {
      const micros = Math.round(originMs * 1000) + Math.round(timeMs * 1000);
      return [Math.floor(micros / 1e6), (micros % 1e6) * 1000];
    };
    const caller = plan === root ? this.options.caller : undefined;
    // A link can be followed only one way. The attribute lets a search find the traces of a job.
    const attributes = Object.fromEntries(
      Object.entries({
        ...plan.common,
        ...plan.attributes,
        'peer.service': plan.waits ? COMPOSITOR_SERVICE : undefined,
        'caller.trace_id': caller?.traceId,
      }).filter(([, value]) => value !== undefined),
    );
    const kind = plan.waits ? SpanKind.CLIENT : plan.serves ? SpanKind.SERVER : SpanKind.INTERNAL;
    const span: Span = this.tracer.startSpan(
      plan.name,
      { kind, startTime: at(plan.startMs), attributes, links: caller && [{ context: caller }] },
      parent,
    );
    if (!span.isRecording()) return;
    this.queued++;
    if (plan.service !== undefined) this.setService(span, plan.service);
    for (const message of plan.messages ?? []) {
      span.addEvent(
        printable(`${message.object.interface}.${message.spec.name}`),
        eventAttributes(message),
        at(message.timeMs),
      );
    }
    if (plan.error !== undefined) span.setStatus({ code: SpanStatusCode.ERROR, message: plan.error });
    for (const child of plan.children ?? []) {
      const inherited = {
        common: { ...plan.common, ...child.common },
        service: child.service ?? plan.service,
      };
      this.emit({ ...child, ...inherited }, root, trace.setSpan(parent, span), originMs);
    }
    if (plan === root) this.plans.set(span, root);
    const [start, end] = [at(plan.startMs), at(plan.endMs)];
    // Jaeger warns about a span of zero length, so an instant lasts one nanosecond.
    span.end(
      end[0] > start[0] || (end[0] === start[0] && end[1] > start[1]) ? end : [start[0], start[1] + 1],
    );
  }

  /** The SDK gives every span its own resource, and the exporters group spans by the identity of theirs. */
  private setService(span: Span, name: string): void {
    const { resource: own } = span as unknown as tracing.ReadableSpan;
    const resource =
      this.resources.get(name) ?? own.merge(resources.resourceFromAttributes({ 'service.name': name }));
    this.resources.set(name, resource);
    Object.assign(span, { resource });
  }

  private settle(spans: readonly tracing.ReadableSpan[], { code, error }: core.ExportResult): void {
    const { options } = this;
    const failed = code !== core.ExportResultCode.SUCCESS;
    if (failed && !this.failing)
      options.notice(
        `cannot send traces to ${printable(options.target)}: ${failureOf(error)}. They are dropped until the collector is back.`,
      );
    if (!failed && this.failing) options.notice('traces are being sent again.');
    this.failing = failed;
    this.queued = Math.max(0, this.queued - spans.length);
    if (failed) this.dropped.export_failed += spans.length;
    const rejection = options.log.takeRejection();
    if (rejection && !this.rejecting) options.notice(`the collector rejects spans: ${rejection.why}`);
    this.rejecting ||= rejection !== undefined;
    this.dropped.export_failed += Math.min(spans.length, rejection?.spans ?? 0);
    // The collector does not say which spans it rejected, so none of the batch is known to have arrived.
    for (const span of failed || rejection ? [] : spans) {
      const plan = this.plans.get(span);
      if (plan) options.onExported(plan, span.spanContext().traceId);
    }
  }
}
