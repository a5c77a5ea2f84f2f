import type { Sink } from '@wlhax/core';
import {
  BudgetSink,
  CaptureSink,
  LogSink,
  otlpSink,
  prometheusSink,
  readBaseline,
  ReportSink,
  type Baseline,
} from '@wlhax/exporters';
import { usageError, VERSION, type Options } from './options';
import { wantsTraces } from './traces-wanted';

export interface Sinks {
  readonly all: readonly Sink[];
  readonly budgets: BudgetSink | undefined;
  readonly baseline: Baseline | undefined;
  /** Once it has started. */
  metricsUrl(): string | undefined;
}

async function openBaseline(options: Options): Promise<Baseline | undefined> {
  const { baseline, budget = [] } = options;
  if (baseline === '-') throw usageError('--baseline needs the name of a file.');
  if (baseline !== undefined) return readBaseline(baseline, options);
  const multiple = budget.find(({ relative }) => relative);
  if (multiple) throw usageError(`the budget ${multiple.text} is a multiple, so it needs --baseline FILE.`);
  return undefined;
}

/** The sinks that the options ask for. The log starts last, so that its file is not emptied for a run that cannot start. */
export async function createSinks(options: Options): Promise<Sinks> {
  const { log, logFormat = 'text', record, report = [] } = options;
  if (options.traceAllFrames && !wantsTraces(options)) throw usageError('--trace-all-frames needs --otlp.');
  const baseline = await openBaseline(options);
  const traces = wantsTraces(options)
    ? await otlpSink({
        url: options.otlp,
        allFrames: options.traceAllFrames === true,
        version: VERSION,
        onExported: (event, traceId, unixMs): void => metrics?.exemplify(event, traceId, unixMs),
      })
    : undefined;
  const metrics =
    options.metrics &&
    (await prometheusSink({ ...options.metrics, version: VERSION, droppedSpans: () => traces?.dropped }));
  const budgets = options.budget && new BudgetSink(options.budget, baseline);
  const all = [
    ...report.map((file) => new ReportSink(file, baseline)),
    budgets,
    record === undefined ? undefined : new CaptureSink(record),
    traces,
    metrics,
    log === undefined
      ? undefined
      : new LogSink({ file: log, format: logFormat, filter: options.filter?.matches }),
  ];
  return { all: all.filter((sink) => sink !== undefined), budgets, baseline, metricsUrl: () => metrics?.url };
}
