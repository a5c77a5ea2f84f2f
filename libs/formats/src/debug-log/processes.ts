import { detached } from './detached';
import { withoutColour } from './escapes';
import { ProcessClock } from './log-clock';

const MAX_PROCESSES = 1024;
const MAX_PREFIX_LENGTH = 512;

/** The journal's and syslog's `name[pid]:`. */
const NAME_AND_PID = /([\w.@-]{1,64})\[(\d{1,9})\]:/;
const PID = /\bpid[ =:]{1,6}(\d{1,9})\b/i;
/** `name |` as Compose and Foreman write it, `[name]`, or `name:`. */
const NAME = /^(?:\[([a-z][\w./@-]{0,63})\]|([a-z][\w./@-]{0,63}) ?[|:]) $/i;
/** A label that cannot be an app's output with a missing line break. */
const SURE_LABEL = /\| $|\bpid[ =:]\d|\[\d+\]:/i;

/**
 * The parts of a prefix that change between the lines of one process: dates, times, levels, threads, and email quoting.
 */
const VARYING = new RegExp(
  [
    String.raw`\b(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)\b`,
    String.raw`\b(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec) +\d+\b`,
    String.raw`\d{2,4}[-/]\d\d[-/]\d{2,4}T?`,
    String.raw`(?<![\d:])\d\d?:\d\d(?::\d\d)?(?:[.,]\d+)?(?:Z|[+-]\d\d:?\d\d)?(?!\d)`,
    String.raw`(?<![\w.])(?:\d*[.,]\d+s?|\d{10,}|\d+m?s)\b`,
    String.raw`\b(?:trace|debug|info|notice|warn(?:ing)?|err(?:or)?|std(?:out|err)(?: [FP])?)\b`,
    String.raw`\b(?:tid|thread)[ #=:-]*\d+`,
    String.raw`^[\s>+*\x60-]+`,
  ].join('|'),
  'gi',
);

/**
 * What else to strip from a prefix, from the least to the most. A number may be a pid or a line number; only the log
 * can show which.
 */
const NOISE_PATTERNS: readonly (RegExp | undefined)[] = [
  undefined,
  /(?<![\w.]|[a-z]-(?=\d+ ))\d+\b/g,
  /\d+/g,
  /.+/g,
];

/** The writer of the lines that have one label. */
export class LogProcess {
  readonly timeline = new ProcessClock();
  readonly name: string | undefined;
  readonly pid: number | undefined;
  /** According to the last line that showed it. */
  isCompositor = false;
  lines = 0;

  constructor(readonly label: string) {
    const both = NAME_AND_PID.exec(label);
    const pid = both?.[2] ?? PID.exec(label)?.[1];
    const named = NAME.exec(label);
    this.name = both?.[1] ?? named?.[1] ?? named?.[2];
    this.pid = pid === undefined ? undefined : Number(pid);
  }
}

function labelOf(prefix: string, noise: RegExp | undefined): string {
  const start = withoutColour(prefix.slice(0, MAX_PREFIX_LENGTH));
  const both = NAME_AND_PID.exec(start);
  if (both) return `${both[0]} `;
  const stable = start.replace(VARYING, ' ');
  const words = (noise && !PID.test(stable) ? stable.replace(noise, ' ') : stable).split(/\s+/);
  return words.flatMap((word) => (/\w|^\|$/.test(word) ? `${word} ` : [])).join('');
}

/** Tells processes apart by the prefixes of their lines. */
export class LogProcesses {
  private readonly byLabel = new Map<string, LogProcess>();
  private readonly noise: RegExp | undefined;
  private last: { prefix: string; process: LogProcess } | undefined;

  /** @param sample The prefixes of the first messages. */
  constructor(sample: readonly string[]) {
    this.noise = NOISE_PATTERNS.find((noise) => {
      const labels = sample
        .map((prefix) => labelOf(prefix, noise))
        .filter((label) => !SURE_LABEL.test(label) || (noise === undefined && /^\d/.test(label)));
      return new Set(labels).size <= Math.max(1, labels.length / 2);
    });
  }

  /** @param begins The line is the first of a connection. */
  of(prefix: string, begins: boolean): LogProcess {
    if (prefix !== this.last?.prefix) {
      const label = labelOf(prefix, this.noise);
      this.last = {
        prefix,
        process: this.byLabel.get(label) ?? this.processForNewLabel(detached(label), begins),
      };
    }
    this.last.process.lines++;
    return this.last.process;
  }

  /** The process that wrote a line of other output. Undefined if the prefix names a process that has no messages. */
  writerOf(prefix: string): LogProcess | undefined {
    const label = labelOf(prefix, this.noise);
    const known = this.byLabel.get(label) ?? this.longestStartOf(label);
    return known?.label || !SURE_LABEL.test(label) ? (known ?? this.last?.process) : undefined;
  }

  /** For a line of other output: a process with only as much of the prefix as certainly names one. */
  fromPrefixAlone(prefix: string): LogProcess {
    const label = labelOf(prefix, undefined);
    const sure = SURE_LABEL.test(label) ? label : (/^[\w.-]+ \| /.exec(label)?.[0] ?? '');
    return new LogProcess(sure);
  }

  /**
   * An app that prints without a line break puts its text before a message. That text is not another process's label.
   */
  private processForNewLabel(label: string, begins: boolean): LogProcess {
    const last = this.last?.process;
    const isLabel = SURE_LABEL.test(label) || (begins && NAME.test(label));
    const known = isLabel ? undefined : this.longestStartOf(label);
    if (known) return known;
    const hadJunk =
      last?.lines === 1 && !begins && last.label.startsWith(label) && !SURE_LABEL.test(last.label);
    if (last && this.byLabel.size >= MAX_PROCESSES)
      this.byLabel.delete(this.byLabel.keys().next().value ?? '');
    const process = hadJunk ? last : new LogProcess(label);
    this.byLabel.set(label, process);
    return process;
  }

  private longestStartOf(label: string): LogProcess | undefined {
    for (let end = label.length; end > 0;) {
      end = label.lastIndexOf(' ', end - 2) + 1;
      const process = this.byLabel.get(label.slice(0, end));
      if (process) return process;
    }
    return undefined;
  }
}
