import type { FindingRule } from '../rule';
import { emptyCommitLoop } from './empty-commit-loop';
import { stuckAtEnd } from './stuck-at-end';

export const ENDINGS: readonly FindingRule[] = [emptyCommitLoop, stuckAtEnd];
