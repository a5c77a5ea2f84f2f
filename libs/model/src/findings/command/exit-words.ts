import { printable } from '@wlhax/wire';
import type { CommandExit } from '../../state/command';

/** To follow the program's name, such as `was ended by SIGSEGV`. */
export function describeExit({ status, signal, failure }: CommandExit): string {
  if (failure !== undefined) return `could not start: ${printable(failure)}`;
  if (signal !== undefined) return `was ended by ${printable(signal)}`;
  return status === undefined ? 'was told to end' : `exited with status ${status}`;
}
