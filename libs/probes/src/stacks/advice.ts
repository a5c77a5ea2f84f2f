import { existsSync } from 'node:fs';
import { release } from 'node:os';
import { JIT_CODE } from '../calls';
import { filtered, kernelSetting } from '../proc';

/** The highest at which users may profile their own processes. */
const MAX_PARANOIA = 2;

/** What may keep perf from sampling. perf's own words name `perf_event_paranoid` whatever the reason is. */
export interface Surroundings {
  /** Undefined on a kernel without perf events. */
  readonly paranoia: number | undefined;
  readonly filtered: boolean;
  readonly container: boolean;
}

const surroundings = (): Surroundings => ({
  paranoia: kernelSetting('perf_event_paranoid'),
  filtered: filtered(),
  container: ['/.dockerenv', '/run/.containerenv', '/run/systemd/container'].some(existsSync),
});

/** Each reason that holds, since mending one would only bring up the next. */
function whyRefused({ paranoia, filtered, container }: Surroundings): string {
  if (paranoia === undefined) return 'this kernel has no perf events.';
  const filter = container
    ? "the container's seccomp filter forbids perf_event_open. Start it with --cap-add PERFMON, or a filter that allows the call."
    : 'a seccomp filter forbids perf_event_open. Run wlhax outside the sandbox or service that sets it.';
  const setting = `kernel.perf_event_paranoid is ${paranoia}. Run${container ? ' on the host' : ''}: sudo sysctl kernel.perf_event_paranoid=${MAX_PARANOIA}`;
  if (paranoia > MAX_PARANOIA) return filtered ? `${setting}. If that is not enough, ${filter}` : setting;
  return filtered
    ? filter
    : 'a security policy, such as SELinux or AppArmor, forbids perf_event_open. The audit log names it.';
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
export function explainFailure(complaint: string, whom: string, around = surroundings()): Failure {
  const general = (text: string): Failure => ({
    note: `--profile names no functions: ${text}`,
    general: true,
  });
  if (/perf not found for kernel/.test(complaint))
    return general(`perf is not installed for this kernel. Install linux-tools-${release()}.`);
  if (/^ENOENT|perf: not found|failed to run command 'perf'/m.test(complaint))
    return general(
      'perf is not installed. Install linux-perf (Debian), linux-tools-generic (Ubuntu) or perf.',
    );
  const library = /error while loading shared libraries: (.*)/.exec(complaint)?.[1];
  if (library) return general(`perf cannot start: ${library}. Install it again.`);
  if (/unknown option.*control/.test(complaint)) return general('it needs perf 5.12 or later.');
  if (lacksMemory(complaint)) {
    const note = `--profile leaves out ${whom}: perf may lock no more memory. Raise kernel.perf_event_mlock_kb.`;
    return { note, general: false };
  }
  if (/perf_event_paranoid|No permission|MAC policy|Function not implemented/.test(complaint))
    return general(whyRefused(around));
  if (/Too many events/.test(complaint))
    return {
      note: `--profile leaves out ${whom}: perf may open no more files. Raise ulimit -n.`,
      general: false,
    };
  const said = complaint
    .split('\n')
    .find((line) => /\w/.test(line) && !/^(Error:$|\[ perf|perf_event_open\()/.test(line));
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
