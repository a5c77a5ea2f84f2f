import type { FindingRule } from '../rule';
import { configureLoop } from './configure-loop';
import { cursor } from './cursor';
import { resizeLoop } from './resize-loop';
import { serials } from './serials';
import { sizeNotTaken } from './size-not-taken';
import { textInput } from './text-input';
import { transfers } from './transfers';

/** Requests and configures that are silently ignored, and feedback loops. */
export const IGNORED: readonly FindingRule[] = [
  cursor,
  serials,
  textInput,
  transfers,
  resizeLoop,
  configureLoop,
  sizeNotTaken,
];
