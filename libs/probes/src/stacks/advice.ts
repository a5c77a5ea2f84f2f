import { existsSync } from 'node:fs';
import { release } from 'node:os';
import { hasSeccompFilter, kernelSetting } from '@wlhax/sys';
import { JIT_CODE } from '../stack-frames';

/** The highest `perf_event_paranoid` at which users may profile their own processes. */
const MAX_PARANOIA = 2;

/** What may keep perf from sampling. perf's own message names `perf_event_paranoid` whatever the reason is. */
export interface PerfEnvironment {
  /** Undefined on a kernel without perf events. */
  readonly paranoia: number | undefined;
  readonly filtered: boolean;
  readonly container: boolean;
}

const perfEnvironment = (): PerfEnvironment => ({
  paranoia: kernelSetting('perf_event_paranoid'),
  filtered: hasSeccompFilter(),
  container: ['/.dockerenv', '/run/.containerenv', '/run/systemd/container'].some(existsSync),
});

/** Lists every reason that applies, since fixing one would only reveal the next. */
function whyRefused({ paranoia, filtered, container }: PerfEnvironment): string {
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

export interface PerfFailure {
  readonly note: string;
  /** It would fail the same way for any process. */
  readonly general: boolean;
}

/**
 * The kernel limits a user's locked memory for samples. perf names that limit in other errors too, so the name is not
 * matched.
 */
export const lacksMemory = (stderr: string): boolean => /error mapping pages|failed to mmap/.test(stderr);

/** Advice for a perf that exited with this error output. */
export function explainFailure(stderr: string, target: string, context = perfEnvironment()): PerfFailure {
  const general = (text: string): PerfFailure => ({
    note: `--profile names no functions: ${text}`,
    general: true,
  });
  if (/perf not found for kernel/.test(stderr))
    return general(`perf is not installed for this kernel. Install linux-tools-${release()}.`);
  if (/^ENOENT|perf: not found|failed to run command 'perf'/m.test(stderr))
    return general(
      'perf is not installed. Install linux-perf (Debian), linux-tools-generic (Ubuntu) or perf.',
    );
  const library = /error while loading shared libraries: (.*)/.exec(stderr)?.[1];
  if (library) return general(`perf cannot start: ${library}. Install it again.`);
  if (/unknown option.*control/.test(stderr)) return general('it needs perf 5.12 or later.');
  if (lacksMemory(stderr)) {
    const note = `--profile leaves out ${target}: perf may lock no more memory. Raise kernel.perf_event_mlock_kb.`;
    return { note, general: false };
  }
  if (/perf_event_paranoid|No permission|MAC policy|Function not implemented/.test(stderr))
    return general(whyRefused(context));
  if (/Too many events/.test(stderr))
    return {
      note: `--profile leaves out ${target}: perf may open no more files. Raise ulimit -n.`,
      general: false,
    };
  const firstLine = stderr
    .split('\n')
    .find((line) => /\w/.test(line) && !/^(Error:$|\[ perf|perf_event_open\()/.test(line));
  return {
    note: `--profile leaves out ${target}: perf ended. ${firstLine?.trim() ?? ''}`.trim(),
    general: false,
  };
}

export function forbiddenNote(target: string): string {
  return `--profile leaves out ${target}: it is another user's, has capabilities or is not dumpable. Only root may profile it.`;
}

export function noSymbolsNote(file: string): string {
  return file === JIT_CODE
    ? '--profile has no names for JIT code. Have the runtime write a perf map: for V8, with --perf-basic-prof.'
    : `--profile has no function names for ${file}. Install its debug symbols (-dbgsym, -debuginfo), or build it without stripping.`;
}

export function tooEarlyNote(app: string): string {
  return `--profile names no functions for the first late frames of ${app}: perf was still starting. That takes CPU time, so those frames may also be longer than without --profile.`;
}
