/** Chooses which frames of a stack to name. */
import { basename } from 'node:path';

export const MAX_NAME_LENGTH = 120;
/** The innermost frames are kept. */
export const MAX_DEPTH = 48;
export const JIT_CODE = 'JIT code';

/**
 * A stripped program has names only for what it exports. A name further out than this, such as `main`, says nothing.
 */
const MAX_CALLS_TO_A_NAME = 3;
/** Time in `memcpy` or `clock_gettime` says little; who called them does. */
const RUNTIME = /^(\[vdso|ld-|lib(c|m|pthread|rt|stdc\+\+|c\+\+|gcc_s)[.-])/;
const JIT_MAP = /^perf-\d+\.map$/;
const LIBRARY = /\.so(\.|$)|^\[/;
const SYSTEM = /^(\/usr)?\/lib(32|64)?\/|^\/nix\/store\/|^\[/;
/** An interpreter runs the app's code, and is no part of it, wherever it is installed. */
const INTERPRETER = /^(lib)?(python|pypy|ruby|perl|lua(jit)?|node|gjs(-console)?|jvm)[-\d.]*[dt]?(\.so|$)/;
/** A compiler names its specialised copy of a function `draw.isra.0`, and its rarely run part `draw.cold`. */
const CLONE = /(\.(isra|constprop|part|lto_priv|llvm|__uniq|specialized|cold)\.\d+|\.cold|\.localalias)+$/;

export interface StackFrame {
  /** Undefined without symbols. */
  readonly name: string | undefined;
  readonly file: string;
  /** `bundled` is a library that is not the system's. It counts as the app's own code. */
  readonly origin: 'program' | 'bundled' | 'system';
}

export const withoutCloneSuffix = (symbol: string): string => symbol.replace(CLONE, '');

function originOf(path: string, file: string): StackFrame['origin'] {
  if (INTERPRETER.test(file)) return 'system';
  return !LIBRARY.test(file) ? 'program' : SYSTEM.test(path) ? 'system' : 'bundled';
}

export function stackFrameAt(path: string, symbol: string | undefined): StackFrame {
  const file = basename(path.replace(/ \(deleted\)$/, ''));
  return {
    name: symbol && withoutCloneSuffix(symbol.replace(/@@?[A-Z].*/, '')).slice(0, MAX_NAME_LENGTH),
    file: JIT_MAP.test(file) ? JIT_CODE : file.slice(0, MAX_NAME_LENGTH),
    origin: originOf(path, file),
  };
}

export const inRuntime = ({ file }: StackFrame): boolean => RUNTIME.test(file);

/** That frame, or if it has no name, a nearby caller in the same file that has one. */
function namedNear(calls: readonly StackFrame[], first: number): StackFrame {
  for (let at = first; at <= first + MAX_CALLS_TO_A_NAME && calls[at]?.file === calls[first].file; at++)
    if (calls[at].name) return calls[at];
  return calls[first];
}

/** The frame that a sample's time is attributed to: the innermost outside the C runtime. Stacks are innermost first. */
export function attributedFrame(calls: readonly StackFrame[]): StackFrame | undefined {
  const first = calls.findIndex((call) => !inRuntime(call));
  return first < 0 ? (calls.find(({ name }) => name !== undefined) ?? calls[0]) : namedNear(calls, first);
}

/** If the attributed frame is a library's: the name of the nearest caller in the app's own code. */
export function ownCaller(calls: readonly StackFrame[]): string | undefined {
  const attributed = attributedFrame(calls);
  if (!attributed || attributed.origin === 'program') return undefined;
  const outer = calls.slice(calls.indexOf(attributed));
  const at = outer.findIndex(
    (call) => call.origin !== 'system' && !inRuntime(call) && call.file !== attributed.file,
  );
  const name = outer[at]?.name;
  // Everything that a toolkit's main loop does is called from these, so they say nothing.
  return name === '_start' || (name === 'main' && at > MAX_CALLS_TO_A_NAME) ? undefined : name;
}

export function labelOf(call: StackFrame | undefined): string {
  if (!call) return '[unknown]';
  return call.name ?? (call.file.startsWith('[') ? call.file : `[${call.file}]`);
}

/** The names, outermost first. Consecutive nameless frames in one file become one entry. */
export function pathOf(calls: readonly StackFrame[]): string[] {
  return calls
    .filter((call, at) => call.name || calls[at - 1]?.name || call.file !== calls[at - 1]?.file)
    .slice(0, MAX_DEPTH)
    .map(labelOf)
    .reverse();
}
