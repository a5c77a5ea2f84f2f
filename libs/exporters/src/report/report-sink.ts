import { accessSync, constants, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { causeOf, UserError, type Session, type Sink } from '@wlhax/core';
import type { PageRecorder } from '../page/page-recorder';
import { junit } from './junit';
import { markdown } from './markdown';
import { buildReport, type Criteria } from './report-data';

const FORMATS = new Map([
  ['.json', 'json'],
  ['.html', 'html'],
  ['.htm', 'html'],
  ['.csv', 'csv'],
  ['.md', 'markdown'],
  ['.xml', 'junit'],
] as const);

/** Undefined for a name that is no report's. */
export function reportFormatOf(file: string): 'json' | 'html' | 'csv' | 'markdown' | 'junit' | undefined {
  return FORMATS.get(extname(file).toLowerCase() as '.json');
}

/** Writes one report, of any format but CSV, when the session ends. */
export class ReportSink implements Sink {
  readonly name = 'report';
  private session!: Session;

  /** @param page For an HTML report. It must be among the session's sinks. */
  constructor(
    readonly file: string,
    private readonly criteria?: Criteria,
    private readonly page?: PageRecorder,
  ) {}

  /** Fails now, not after an hour's run. */
  start(session: Session): void {
    this.session = session;
    try {
      accessSync(dirname(this.file), constants.W_OK);
      if (statSync(this.file, { throwIfNoEntry: false })?.isDirectory()) throw new Error('it is a folder');
    } catch (error) {
      throw new UserError(`cannot write the report to ${this.file}: ${causeOf(error)}.`);
    }
  }

  /** By way of a second file, so that a full disk does not cost an earlier report. */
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
