import { accessSync, constants, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import type { Sink, SinkContext } from '@wlhax/core';
import { buildReport, type Criteria } from '@wlhax/report';
import { causeOf, UserError } from '@wlhax/sys';
import type { PageRecorder } from '../page/page-recorder';
import { junit } from './junit';
import { markdown } from './markdown';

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

  /** Checks the path now, so that it does not fail after an hour's run. */
  start(session: SinkContext): void {
    this.session = session;
    try {
      accessSync(dirname(this.file), constants.W_OK);
      if (statSync(this.file, { throwIfNoEntry: false })?.isDirectory()) throw new Error('it is a folder');
    } catch (error) {
      throw new UserError(`cannot write the report to ${this.file}: ${causeOf(error)}.`);
    }
  }

  /** Writes through a temporary file, so that a full disk does not destroy an earlier report. */
  stop(): void {
    const { file } = this;
    const text = this.text();
    const draft = `${file}.${process.pid}.tmp`;
    try {
      writeFileSync(draft, text, { flag: 'wx' });
      renameSync(draft, file);
    } finally {
      rmSync(draft, { force: true });
    }
  }

  discard(): void {
    // Nothing was written.
  }

  private text(): string {
    const { session, page } = this;
    const [report, format] = [buildReport(session, this.criteria), reportFormatOf(this.file)];
    if (format === 'markdown') return markdown(report, session.model);
    if (format === 'junit') return junit(report);
    return format === 'html' && page ? page.html(report) : `${JSON.stringify(report, null, 2)}\n`;
  }
}
