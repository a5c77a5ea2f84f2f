import type { Sink, SinkContext } from '@wlhax/core';
import { LiveSource } from '@wlhax/proxy';
import { replaceFile, requireWritable } from './whole-file';

/** `--screenshot`: saves the main window as it last looked. */
export class ScreenshotSink implements Sink {
  readonly name = 'screenshot';
  private session!: SinkContext;

  constructor(readonly file: string) {}

  start(session: SinkContext): void {
    this.session = session;
    requireWritable(this.file, 'screenshot');
  }

  async stop(): Promise<void> {
    const { source } = this.session;
    if (source instanceof LiveSource) replaceFile(this.file, await source.probes.screenshot(), true);
  }

  discard(): void {
    // Nothing was written.
  }
}
