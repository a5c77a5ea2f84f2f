import { formatWithOptions } from 'node:util';
import { diag, DiagLogLevel } from '@opentelemetry/api';
import { core } from '@opentelemetry/sdk-node';
import { clip, printable } from '@wlhax/wire';

const MAX_LINE_LENGTH = 400;
const MAX_DISTINCT_WARNINGS = 20;
const LEVELS: Readonly<Record<string, DiagLogLevel>> = {
  none: DiagLogLevel.NONE,
  fatal: DiagLogLevel.NONE,
  error: DiagLogLevel.ERROR,
  warn: DiagLogLevel.WARN,
  info: DiagLogLevel.INFO,
  debug: DiagLogLevel.DEBUG,
};

export interface Rejection {
  readonly spans: number;
  readonly why: string;
}

/** Turns the SDK's log into notices. Its own logger would write to standard output, which may carry the message log. */
export class SdkLog {
  private rejection: Rejection | undefined;
  private readonly warned = new Set<string>();
  private readonly level: DiagLogLevel;

  constructor(
    levelName: string | undefined,
    private readonly notice: (text: string) => void,
  ) {
    this.level = LEVELS[levelName ?? 'warn'] ?? DiagLogLevel.ALL;
    const at =
      (level: DiagLogLevel) =>
      (...args: unknown[]): void =>
        this.take(level, args);
    const { ERROR, WARN, INFO, DEBUG, VERBOSE } = DiagLogLevel;
    diag.setLogger(
      { error: at(ERROR), warn: at(WARN), info: at(INFO), debug: at(DEBUG), verbose: at(VERBOSE) },
      { logLevel: Math.max(WARN, this.level), suppressOverrideMessage: true },
    );
    // A failed export has a notice of its own.
    core.setGlobalErrorHandler((error) => diag.debug('export failed:', error));
  }

  /** The exporters report a `partialSuccess` only in the log, just before they report success. */
  takeRejection(): Rejection | undefined {
    const { rejection } = this;
    this.rejection = undefined;
    return rejection;
  }

  close(): void {
    diag.disable();
  }

  private take(level: DiagLogLevel, args: unknown[]): void {
    if (typeof args[0] === 'string' && args[0].startsWith('Received Partial Success')) {
      const answer = JSON.parse(String(args[1])) as {
        rejectedSpans?: number | string;
        errorMessage?: string;
      };
      const spans = Number(answer.rejectedSpans);
      const why = clip(printable(String(answer.errorMessage || 'no reason given')), MAX_LINE_LENGTH);
      if (spans > 0) return void (this.rejection = { spans, why });
      if (!answer.errorMessage) return;
    }
    // A collector may answer with no body.
    if (level > this.level || args.some((arg) => arg instanceof Uint8Array && arg.length === 0)) return;
    const line = formatWithOptions({ depth: 0, maxArrayLength: 3 }, ...args).replace(/\s+/g, ' ');
    const text = `OpenTelemetry: ${clip(printable(line), MAX_LINE_LENGTH)}`;
    if (this.level <= DiagLogLevel.WARN) {
      if (this.warned.has(text) || this.warned.size >= MAX_DISTINCT_WARNINGS) return;
      this.warned.add(text);
    }
    this.notice(text);
  }
}
