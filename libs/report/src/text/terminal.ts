import type { Output } from '@wlhax/sys';
import { wantsColour } from './colour';

export interface TerminalInfo {
  readonly colour: boolean;
  readonly width: number;
}

/** Node's own stream is touched only for a terminal: for a pipe, it would change flags that the app shares. */
export function terminalOf({ isTerminal }: Output, name: 'stdout' | 'stderr'): TerminalInfo {
  return { colour: wantsColour(isTerminal), width: (isTerminal && process[name].columns) || Infinity };
}
