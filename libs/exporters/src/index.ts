import type { Baseline } from './baseline/baseline';
import type { BaselineOptions } from './baseline/baseline-file';
import type { OtlpOptions, OtlpSink } from './otlp/otlp-sink';
import type { PrometheusOptions, PrometheusSink } from './prometheus/prometheus-sink';
import type { WebOptions, WebSink } from './web/web-sink';

export type { Baseline };
export { parseBudget, type Budget } from './budget/budget';
export { BudgetSink } from './budget/budget-sink';
export { CaptureSink } from './capture/capture-sink';
export { LogSink } from './log/log-sink';
export { PageRecorder } from './page/page-recorder';
export { commandEnding } from './report/outcome';
export { simulatedText } from './report/words';
export { buildReport, type Criteria } from './report/report-data';
export type { Outcome, Report } from './report/report-types';
export { ReportSink, reportFormatOf } from './report/report-sink';
export { FRAME_CSV } from './stream/frame-csv';
export { StreamedFile } from './stream/streamed-file';
export { TraceEvents } from './stream/trace-events';
export { summaryOf } from './summary/summary';
export { painter, Sgr, wantsColour } from './colour';

/** These bring large libraries, which load only when asked for. */
export async function readBaseline(file: string, options: BaselineOptions): Promise<Baseline> {
  return (await import('./baseline/baseline-file')).readBaseline(file, options);
}

export async function prometheusSink(options: PrometheusOptions): Promise<PrometheusSink> {
  return new (await import('./prometheus/prometheus-sink')).PrometheusSink(options);
}

export async function webSink(options: WebOptions): Promise<WebSink> {
  return new (await import('./web/web-sink')).WebSink(options);
}

export async function otlpSink(options: OtlpOptions): Promise<OtlpSink> {
  return new (await import('./otlp/otlp-sink')).OtlpSink(options);
}
