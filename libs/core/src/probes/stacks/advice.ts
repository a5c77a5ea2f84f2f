import { readFileSync } from 'node:fs';
import { JIT_CODE } from './call-stacks';

const PARANOID_FILE = '/proc/sys/kernel/perf_event_paranoid';
/** The highest at which users may profile their own processes. */
const MAX_PARANOIA = 2;

function readParanoia(): number {
  try {
    return Number(readFileSync(PARANOID_FILE, 'utf8'));
  } catch {
    return NaN;
  }
}

export interface Failure {
  readonly note: string;
  /** It would be the same with any process. */
  readonly general: boolean;
}

/** The kernel allows a user only so much locked memory for samples. perf names the limit in other complaints too. */
export const lacksMemory = (complaint: string): boolean =>
  /error mapping pages|failed to mmap/.test(complaint);

/** What to do about a perf that ended with this complaint. */
export function explainFailure(complaint: string, whom: string, paranoia: number = readParanoia()): Failure {
  const general = (text: string): Failure => ({
    note: `--profile names no functions: ${text}`,
    general: true,
  });
  if (/^ENOENT|perf not found|perf: not found|failed to run command 'perf'/m.test(complaint))
    return general(
      'perf is not installed. Install linux-perf (Debian), linux-tools-generic (Ubuntu) or perf.',
    );
  if (/unknown option.*control/.test(complaint)) return general('it needs perf 5.12 or later.');
  if (lacksMemory(complaint)) {
    const note = `--profile leaves out ${whom}: perf may lock no more memory. Raise kernel.perf_event_mlock_kb.`;
    return { note, general: false };
  }
  if (/perf_event_paranoid|No permission/.test(complaint)) {
    return general(
      paranoia > MAX_PARANOIA
        ? `kernel.perf_event_paranoid is ${paranoia}. Run: sudo sysctl kernel.perf_event_paranoid=${MAX_PARANOIA}`
        : 'the system forbids perf_event_open. In a container, add the capability CAP_PERFMON.',
    );
  }
  const said = complaint.split('\n').find((line) => /\w/.test(line) && !/^(Error:$|\[ perf)/.test(line));
  return { note: `--profile leaves out ${whom}: perf ended. ${said?.trim() ?? ''}`.trim(), general: false };
}

export function forbiddenNote(whom: string): string {
  return `--profile leaves out ${whom}: it is another user's, has capabilities or is not dumpable. Only root may profile it.`;
}

export function noSymbolsNote(file: string): string {
  return file === JIT_CODE
    ? '--profile has no names for JIT code. Have the runtime write a perf map: for V8, with --perf-basic-prof.'
    : `--profile has no function names for ${file}. Install its debug symbols (-dbgsym, -debuginfo), or build it without stripping.`;
}
