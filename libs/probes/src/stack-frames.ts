/** Which of the calls in a stack to name. */
import { basename } from 'node:path';

export const MAX_NAME_LENGTH = 120;
/** The innermost are kept. */
export const MAX_DEPTH = 48;
export const JIT_CODE = 'JIT code';

/** A stripped program has names only for what it exports. One that is further out, such as its `main`, says nothing. */
const MAX_CALLS_TO_A_NAME = 3;
/** Time in `memcpy` or `clock_gettime` says little; who called them does. */
const RUNTIME = /^(\[vdso|ld-|lib(c|m|pthread|rt|stdc\+\+|c\+\+|gcc_s)[.-])/;
const JIT_MAP = /^perf-\d+\.map$/;
const LIBRARY = /\.so(\.|$)|^\[/;
const SYSTEM = /^(\/usr)?\/lib(32|64)?\/|^\/nix\/store\/|^\[/;

export interface Call {
  /** Undefined without symbols. */
  readonly name: string | undefined;
  readonly file: string;
  /** `bundled` is a library that is not the system's. */
  readonly origin: 'program' | 'bundled' | 'system';
}

export function callAt(path: string, symbol: string | undefined): Call {
  const file = basename(path.replace(/ \(deleted\)$/, ''));
  return {
    name: symbol?.replace(/@@?[A-Z].*/, '').slice(0, MAX_NAME_LENGTH),
    file: JIT_MAP.test(file) ? JIT_CODE : file.slice(0, MAX_NAME_LENGTH),
    origin: !LIBRARY.test(file) ? 'program' : SYSTEM.test(path) ? 'system' : 'bundled',
  };
}

export const inRuntime = ({ file }: Call): boolean => RUNTIME.test(file);

/** That call, or if it has no name, a near caller in the same file that has. */
function namedNear(calls: readonly Call[], first: number): Call {
  for (let at = first; at <= first + MAX_CALLS_TO_A_NAME && calls[at]?.file === calls[first].file; at++)
    if (calls[at].name) return calls[at];
  return calls[first];
}

/** The innermost call outside the C runtime. Like all here, it takes the calls from the innermost outwards. */
export function chargedCall(calls: readonly Call[]): Call | undefined {
  const first = calls.findIndex((call) => !inRuntime(call));
  return first < 0 ? (calls.find(({ name }) => name !== undefined) ?? calls[0]) : namedNear(calls, first);
}

/** Where the charged call is a library's, the nearest caller in the app's own code, if that has a name. */
export function ownCaller(calls: readonly Call[]): string | undefined {
  const charged = chargedCall(calls);
  if (!charged || charged.origin === 'program') return undefined;
  const outer = calls.slice(calls.indexOf(charged));
  const at = outer.findIndex(
    (call) => call.origin !== 'system' && !inRuntime(call) && call.file !== charged.file,
  );
  const name = outer[at]?.name;
  // All that a toolkit's main loop does was called from there.
  return name === '_start' || (name === 'main' && at > MAX_CALLS_TO_A_NAME) ? undefined : name;
}

export function labelOf(call: Call | undefined): string {
  if (!call) return '[unknown]';
  return call.name ?? (call.file.startsWith('[') ? call.file : `[${call.file}]`);
}

/** The outermost first. A run of nameless calls in one file is one step. */
export function pathOf(calls: readonly Call[]): string[] {
  return calls
    .filter((call, at) => call.name || calls[at - 1]?.name || call.file !== calls[at - 1]?.file)
    .slice(0, MAX_DEPTH)
    .map(labelOf)
    .reverse();
}
