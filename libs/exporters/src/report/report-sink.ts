import { accessSync, constants, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { causeOf, UserError, type Session, type Sink } from '@wlhax/core';
import type { ModelEvent } from '@wlhax/model';
import type { Baseline } from '../baseline/baseline';
import { PageRecorder } from '../page/page-recorder';
import { buildReport } from './report-data';

/** Writes one report, `.json` or `.html`, when the session ends. */
export class ReportSink implements Sink {
  readonly name = 'report';
  private session!: Session;
  /** Only a page needs the messages, which cost. */
  readonly message: Sink['message'];
  private page: PageRecorder | undefined;

  constructor(
    readonly file: string,
    private readonly baseline?: Baseline,
  ) {
    if (extname(file).toLowerCase() !== '.json')
      this.message = (message, client): void => this.page?.message(message, client);
  }

  /** Fails now, not after an hour's run. */
  start(session: Session): void {
    this.session = session;
    if (this.message) this.page = new PageRecorder(session.model);
    try {
      accessSync(dirname(this.file), constants.W_OK);
      if (statSync(this.file, { throwIfNoEntry: false })?.isDirectory()) throw new Error('it is a folder');
    } catch (error) {
      throw new UserError(`cannot write the report to ${this.file}: ${causeOf(error)}.`);
    }
  }

  event(event: ModelEvent): void {
    this.page?.event(event);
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
