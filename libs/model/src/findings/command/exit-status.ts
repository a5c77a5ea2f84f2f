import { printable } from '@wlhax/wire';
import type { CommandExit } from '../../state/command';

/** The statuses are a shell's for the same signals, and that of `timeout`. */
const ASKED: readonly unknown[] = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 129, 130, 131, 143, 124];

/** Such an end is no failure of the command. */
export function askedToEnd({ status, signal, byWlhax }: CommandExit): boolean {
  return byWlhax === true || ASKED.includes(signal ?? status);
}

/** To follow the program's name, such as `was ended by SIGSEGV`. */
export function describeExit({ status, signal, failure }: CommandExit): string {
  if (failure !== undefined) return `could not start: ${printable(failure)}`;
  if (signal !== undefined) return `was ended by ${printable(signal)}`;
  return status === undefined ? 'was told to end' : `exited with status ${status}`;
}
