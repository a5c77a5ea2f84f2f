import type { SampledStacks } from '@wlhax/model';
import { thousandths } from '@wlhax/model/units';
import { stackFrameAt, attributedFrame, labelOf, ownCaller, pathOf, type StackFrame } from '../stack-frames';

/** Per side and frame. Rarer stacks keep only the function that their time is attributed to. */
const MAX_WHOLE_STACKS = 48;

const CALL = /^\s*[0-9a-f]+ (.*?) \((\/.*|\[[^\]]*\]|inlined)\)$/;

export interface PerfSample {
  readonly tid: number;
  /** The innermost first. */
  readonly calls: readonly StackFrame[];
}

/** Parses one paragraph of `perf script -F tid,ip,sym,dso`. */
export function parsePerfSample(paragraph: string): PerfSample {
  const [head, ...lines] = paragraph.split('\n');
  const calls = lines.flatMap((line) => {
    const [, symbol, path] = CALL.exec(line) ?? [];
    if (path === undefined || path === '[unknown]') return [];
    return stackFrameAt(path, symbol === '[unknown]' ? undefined : symbol);
  });
  return { tid: parseInt(head), calls };
}

/** Counts equal stacks. The result holds only names. */
export function foldStacks(
  samples: readonly PerfSample[],
  sampleMs: number,
  threadName: (tid: number) => string,
): SampledStacks {
  const rows = samples.map(({ tid, calls }) => {
    const [charged, path] = [labelOf(attributedFrame(calls)), pathOf(calls)];
    return {
      samples: 1,
      names: [ownCaller(calls) ?? charged, threadName(tid), charged, ...(path.length > 0 ? path : [charged])],
    };
  });
  const whole = merged(rows);
  const rare = whole.splice(MAX_WHOLE_STACKS).map(({ samples, names: [caller, thread, charged] }) => ({
    samples,
    names: [caller, thread, charged, charged],
  }));
  const indices = new Map<string, number>();
  const indexOf = (name: string): number => indices.get(name) ?? indices.set(name, indices.size).size - 1;
  const kept = [...whole, ...merged(rare)];
  const stacks = kept.map((row) => [row.samples, ...row.names.slice(1).map(indexOf)]);
  const callers = kept.map((row) => indexOf(row.names[0]));
  return { sampleMs: thousandths(sampleMs), names: [...indices.keys()], stacks, callers };
}

interface Row {
  samples: number;
  /** The caller in the app's own code, followed by the fields of a stack in a record. */
  readonly names: readonly string[];
}

/** The commonest first. */
function merged(rows: readonly Row[]): Row[] {
  const byNames = new Map<string, Row>();
  for (const row of rows) {
    const key = row.names.join('\0');
    const known = byNames.get(key);
    if (known) known.samples += row.samples;
    else byNames.set(key, { ...row });
  }
  return [...byNames.values()].sort((a, b) => b.samples - a.samples);
}
