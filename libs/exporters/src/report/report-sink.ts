import { extname } from 'node:path';
import type { Sink, SinkContext } from '@wlhax/core';
import { buildReport, type Criteria } from '@wlhax/report';
import type { PageRecorder } from '../page/page-recorder';
import { junit } from './junit';
import { markdown } from './markdown';
import { replaceFile, requireWritable } from './whole-file';

const FORMATS = new Map([
  ['.json', 'json'],
  ['.html', 'html'],
  ['.htm', 'html'],
  ['.csv', 'csv'],
  ['.md', 'markdown'],
  ['.xml', 'junit'],
] as const);

/** Undefined if the extension is not that of a report format. */
export function reportFormatOf(file: string): 'json' | 'html' | 'csv' | 'markdown' | 'junit' | undefined {
  return FORMATS.get(extname(file).toLowerCase() as '.json');
}

/** Writes one report, of any format but CSV, when the session ends. */
export class ReportSink implements Sink {
  readonly name = 'report';
  private session!: SinkContext;

  /** @param page For an HTML report. It must be among the session's sinks. */
  constructor(
    readonly file: string,
    private readonly criteria?: Criteria,
    private readonly page?: PageRecorder,
  ) {}

  start(session: SinkContext): void {
    this.session = session;
    requireWritable(this.file, 'report');
  }

  stop(): void {
    const { session, page, file } = this;
    const [report, format] = [buildReport(session, this.criteria), reportFormatOf(file)];
    if (format === 'markdown') return replaceFile(file, markdown(report, session.model), false);
    if (format === 'junit') return replaceFile(file, junit(report), false);
    const text = format === 'html' && page ? page.html(report) : `${JSON.stringify(report, null, 2)}\n`;
    replaceFile(file, text, report.holdsPictures === true);
  }

  discard(): void {
    // Nothing was written.
  }
}
