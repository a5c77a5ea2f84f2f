import { accessSync, constants, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { causeOf, UserError, type Session, type Sink } from '@wlhax/core';
import type { Baseline } from '../baseline/baseline';
import type { PageRecorder } from '../page/page-recorder';
import { buildReport } from './report-data';

/** Writes one report, `.json` or `.html`, when the session ends. */
export class ReportSink implements Sink {
  readonly name = 'report';
  private session!: Session;

  /** @param page For an HTML report. It must be among the session's sinks. */
  constructor(
    readonly file: string,
    private readonly baseline?: Baseline,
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
    const { session, page, file } = this;
    const report = buildReport(session, this.baseline);
    const text = page ? page.html(report) : `${JSON.stringify(report, null, 2)}\n`;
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
}
