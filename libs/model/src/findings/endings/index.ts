import type { Rule } from '../rule';
import { emptyCommitLoop } from './empty-commit-loop';
import { stuckAtEnd } from './stuck-at-end';

export const ENDINGS: readonly Rule[] = [emptyCommitLoop, stuckAtEnd];
