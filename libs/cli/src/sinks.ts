import type { Sink } from '@wlhax/core';
import {
  CaptureSink,
  FRAME_CSV,
  LogSink,
  otlpSink,
  PageRecorder,
  prometheusSink,
  reportFormatOf,
  ReportSink,
  ScreenshotSink,
  StreamedFile,
  TraceEvents,
} from '@wlhax/exporters';
import { BudgetSink, readBaseline, type Baseline, type Criteria } from '@wlhax/report';
import { usageError, VERSION, type Options } from './options';
import { wantsTraces } from './traces-wanted';

export interface Sinks {
  readonly all: readonly Sink[];
  readonly criteria: Criteria;
  /** Present, and in `all`, only if a report or `--web` shows the page, because it needs every message. */
  readonly page: PageRecorder | undefined;
  /** Known once the sink has started. */
  metricsUrl(): string | undefined;
}

export async function openBaseline(options: Options): Promise<Baseline | undefined> {
  const { baseline, budget = [] } = options;
  if (baseline === '-') throw usageError('--baseline needs the name of a file.');
  if (baseline !== undefined) return readBaseline(baseline, options);
  const multiple = budget.find(({ relative }) => relative);
  if (multiple) throw usageError(`the budget ${multiple.text} is a multiple, so it needs --baseline FILE.`);
  return undefined;
}

function fileSinks(
  { report = [], trace, screenshot }: Options,
  criteria: Criteria,
  page?: PageRecorder,
): Sink[] {
  return [
    ...report.map((file) =>
      reportFormatOf(file) === 'csv'
        ? new StreamedFile(file, FRAME_CSV)
        : new ReportSink(file, criteria, page),
    ),
    ...(trace === undefined ? [] : [new StreamedFile(trace, new TraceEvents(VERSION))]),
    ...(screenshot === undefined ? [] : [new ScreenshotSink(screenshot)]),
  ];
}

/** The sinks that the options ask for. */
export async function createSinks(
  options: Options,
  baseline?: Baseline,
  checks?: Criteria['checks'],
): Promise<Sinks> {
  const { log, logFormat = 'text', record } = options;
  if (
    (options.traceAllFrames ?? options.servicePerApp) &&
    options.otlp === undefined &&
    !wantsTraces(options)
  )
    throw usageError(`${options.traceAllFrames ? '--trace-all-frames' : '--service-per-app'} needs --otlp.`);
  const paged = options.web || options.report?.some((file) => reportFormatOf(file) === 'html');
  const page = paged ? new PageRecorder(baseline) : undefined;
  const budgets = options.budget && new BudgetSink(options.budget, baseline);
  const criteria = { baseline, budgets, checks };
  const files = fileSinks(options, criteria, page);
  const traces = wantsTraces(options)
    ? await otlpSink({
        url: options.otlp,
        allFrames: options.traceAllFrames === true,
        servicePerApp: options.servicePerApp,
        version: VERSION,
        onExported: (event, traceId, unixMs): void => metrics?.setExemplars(event, traceId, unixMs),
      })
    : undefined;
  const metrics =
    options.metrics &&
    (await prometheusSink({ ...options.metrics, version: VERSION, droppedSpans: () => traces?.dropped }));
  const all = [
    page,
    budgets,
    ...files,
    record === undefined ? undefined : new CaptureSink(record),
    traces,
    metrics,
    log === undefined
      ? undefined
      : new LogSink({ file: log, format: logFormat, filter: options.filter?.matches }),
  ];
  return {
    all: all.filter((sink) => sink !== undefined),
    criteria,
    page,
    metricsUrl: () => metrics?.url,
  };
}
