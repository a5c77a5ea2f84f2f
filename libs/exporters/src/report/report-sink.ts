import { accessSync, constants, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { causeOf, UserError, type Session, type Sink } from '@wlhax/core';
import type { ModelEvent } from '@wlhax/model';
import type { Baseline } from '../baseline/baseline';
import { reportHtml } from './html';
import { buildReport } from './report-data';
import { Timelines } from './timelines';

/** Writes one report, `.json` or `.html`, when the session ends. */
export class ReportSink implements Sink {
  readonly name = 'report';
  private session!: Session;
  private readonly timelines: Timelines | undefined;

  constructor(
    readonly file: string,
    private readonly baseline?: Baseline,
  ) {
    this.timelines = extname(file).toLowerCase() === '.json' ? undefined : new Timelines();
  }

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

  event(event: ModelEvent): void {
    const { timelines } = this;
    if (event.type === 'frame') timelines?.frame(event);
    if (event.type === 'tick')
      for (const client of this.session.model.open.values()) timelines?.sampleBuffers(client, event.timeMs);
  }

  /** By way of a second file, so that a full disk does not cost an earlier report. */
  stop(): void {
    const { session, timelines, file } = this;
    const report = buildReport(session, this.baseline);
    const text = timelines
      ? reportHtml({ report, charts: timelines.charts(session.model) })
      : `${JSON.stringify(report, null, 2)}\n`;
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
