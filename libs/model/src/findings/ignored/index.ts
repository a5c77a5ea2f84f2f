import type { Rule } from '../rule';
import { cursor } from './cursor';
import { inputs } from './inputs';
import { resizeLoop } from './resize-loop';
import { serials } from './serials';
import { textInput } from './text-input';
import { transfers } from './transfers';

/** Requests that do nothing, and loops. */
export const IGNORED: readonly Rule[] = [inputs, cursor, serials, textInput, transfers, resizeLoop];
