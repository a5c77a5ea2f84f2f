import { printable } from '@wlhax/wire';
import type { CommandExit } from '../../state/command';

/** The signals that ask a program to end, a shell's exit statuses for them, and that of `timeout`. */
const TERMINATION_REQUESTS: readonly unknown[] = [
  'SIGHUP',
  'SIGINT',
  'SIGQUIT',
  'SIGTERM',
  129,
  130,
  131,
  143,
  124,
];

/** Whether the command ended on request, which is not a failure. */
export function askedToEnd({ status, signal, byWlhax }: CommandExit): boolean {
  return byWlhax === true || TERMINATION_REQUESTS.includes(signal ?? status);
}

/** A phrase to follow the program's name, such as `was ended by SIGSEGV`. */
export function describeExit({ status, signal, failure }: CommandExit): string {
  if (failure !== undefined) return `could not start: ${printable(failure)}`;
  if (signal !== undefined) return `was ended by ${printable(signal)}`;
  return status === undefined ? 'was told to end' : `exited with status ${status}`;
}
