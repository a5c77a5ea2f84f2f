/** Finds the line of an app's output that explains why it ended. */
import { clip, quoted } from '@wlhax/wire';

const MAX_QUOTE_LENGTH = 200;
const REASON_LINES = 6;
const ABOUT_WAYLAND = /wayland|compositor|\b(wl|z?wp|z?xdg)_/i;

/** What a runtime or a crash handler prints before it exits, and how to find the reason from the index of that line. */
const CRASHES: readonly (readonly [
  sign: RegExp,
  reason: (lines: readonly string[], at: number) => string | undefined,
])[] = [
  // Go, Java, .NET, Chromium and the sanitizers.
  [
    /^panic: |^fatal error: |^Exception in thread "|^Unhandled exception\. |Received signal \d|ERROR: \w+Sanitizer/,
    (lines, at) => lines[at],
  ],
  // Newer versions of Rust put the message on the next line.
  [
    /panicked at/,
    (lines, at) => (lines[at].endsWith(':') ? `${lines[at]} ${lines[at + 1] ?? ''}` : lines[at]),
  ],
  [/^Traceback \(most/, (lines, at) => lines.slice(at + 1).find((line) => /^\S/.test(line))],
  [
    /^Node\.js v\d/,
    (lines, at) => {
      const caret = lines.findLastIndex((line, index) => index < at && /^\s*\^+$/.test(line));
      return lines.slice(caret + 1, at).find((line) => /^\S/.test(line));
    },
  ],
  // Firefox.
  [/ExceptionHandler::/, () => undefined],
];

export interface LastWords {
  /** Formatted to end a sentence, or empty. */
  readonly lastOutput: string;
  /** The lines include those of a crash handler, or of a runtime that has caught an error. */
  readonly caughtCrash: boolean;
}

/** Numbers in an app's output are usually times and pids. */
export const withoutNumbers = (line: string): string => line.replace(/\d+/g, '');

/** @param usual What the app printed in the plain run, which explains nothing. */
export function lastWords(output: readonly string[], usual: readonly string[] = []): LastWords {
  const usualLines = new Set(usual.map(withoutNumbers));
  const lines = output.filter((line) => !usualLines.has(withoutNumbers(line)));
  const reasons = CRASHES.flatMap(([sign, reason]) => {
    const at = lines.findLastIndex((line) => sign.test(line));
    return at < 0 ? [] : [reason(lines, at)];
  });
  // The reason often comes a few lines before a generic last message.
  const words = lines.filter((line) => /\p{L}{2}/u.test(line) && !line.includes('ExceptionHandler::'));
  const line =
    reasons.find(Boolean) ??
    words.slice(-REASON_LINES).findLast((one) => ABOUT_WAYLAND.test(one)) ??
    words.at(-1);
  return {
    lastOutput: line === undefined ? '' : `: ${quoted(clip(line.trim(), MAX_QUOTE_LENGTH))}`,
    caughtCrash: reasons.length > 0,
  };
}
