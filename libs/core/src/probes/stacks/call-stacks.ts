import { basename } from 'node:path';
import type { SampledStacks } from '@wlhax/model';
import { thousandths } from '@wlhax/model/units';

const MAX_NAME_LENGTH = 120;
/** The innermost are kept. */
const MAX_DEPTH = 48;
/** Of one side in one frame. The rarer ones keep only the function that is charged. */
const MAX_WHOLE_STACKS = 48;

/** A stripped program has names only for what it exports. One that is further out, such as its `main`, says nothing. */
const MAX_CALLS_TO_A_NAME = 3;

const CALL = /^\s*[0-9a-f]+ (.*?) \((\/.*|\[[^\]]*\]|inlined)\)$/;
/** Time in `memcpy` or `clock_gettime` says little; who called them does. */
const RUNTIME = /^(\[vdso\]|ld-|lib(c|m|pthread|rt|stdc\+\+|c\+\+|gcc_s)[.-])/;
const JIT_MAP = /^perf-\d+\.map$/;

export const JIT_CODE = 'JIT code';

interface Call {
  /** Undefined without symbols. */
  readonly name: string | undefined;
  readonly file: string;
}

export interface CallStack {
  readonly tid: number;
  /** The innermost first. */
  readonly calls: readonly Call[];
}

/** Reads one paragraph of `perf script -F tid,ip,sym,dso`. */
export function parseCallStack(paragraph: string): CallStack {
  const [head, ...lines] = paragraph.split('\n');
  const calls = lines.flatMap((line) => {
    const [, symbol, path] = CALL.exec(line) ?? [];
    if (path === undefined || path === '[unknown]') return [];
    const file = basename(path.replace(/ \(deleted\)$/, ''));
    return {
      name: symbol === '[unknown]' ? undefined : symbol.replace(/@@?[A-Z].*/, '').slice(0, MAX_NAME_LENGTH),
      file: JIT_MAP.test(file) ? JIT_CODE : file.slice(0, MAX_NAME_LENGTH),
    };
  });
  return { tid: parseInt(head), calls };
}

/** The innermost call outside the C runtime; if that has no name, a near caller in the same file that has. */
export function chargedCall({ calls }: CallStack): Call | undefined {
  const first = calls.findIndex(({ file }) => !RUNTIME.test(file));
  if (first < 0) return calls.find(({ name }) => name !== undefined) ?? calls[0];
  for (let at = first; at <= first + MAX_CALLS_TO_A_NAME && calls[at]?.file === calls[first].file; at++)
    if (calls[at].name) return calls[at];
  return calls[first];
}

function labelOf(call: Call | undefined): string {
  if (!call) return '[unknown]';
  return call.name ?? (call.file.startsWith('[') ? call.file : `[${call.file}]`);
}

/** Counts equal stacks. Nothing but names is left. */
export function foldStacks(
  samples: readonly CallStack[],
  sampleMs: number,
  threadName: (tid: number) => string,
): SampledStacks {
  const rows = samples.map((sample) => {
    const charged = labelOf(chargedCall(sample));
    // A run of nameless calls in one file is one step.
    const path = sample.calls
      .filter((call, at, all) => call.name || all[at - 1]?.name || call.file !== all[at - 1]?.file)
      .slice(0, MAX_DEPTH)
      .map(labelOf)
      .reverse();
    return { samples: 1, names: [threadName(sample.tid), charged, ...(path.length > 0 ? path : [charged])] };
  });
  const whole = merged(rows);
  const rare = whole
    .splice(MAX_WHOLE_STACKS)
    .map(({ samples, names: [thread, charged] }) => ({ samples, names: [thread, charged, charged] }));
  const indices = new Map<string, number>();
  const indexOf = (name: string): number => indices.get(name) ?? indices.set(name, indices.size).size - 1;
  const stacks = [...whole, ...merged(rare)].map((row) => [row.samples, ...row.names.map(indexOf)]);
  return { sampleMs: thousandths(sampleMs), names: [...indices.keys()], stacks };
}

interface Row {
  samples: number;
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
