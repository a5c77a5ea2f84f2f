import { COMMAND } from './command';
import { COMPOSITOR } from './compositor';
import { compositorGone } from './compositor-gone';
import { ENDINGS } from './endings';
import { IGNORED } from './ignored';
import { PERFORMANCE } from './performance';
import { RENDERING } from './rendering';
import type { FindingRule } from './rule';
import { VIOLATIONS } from './violations';

export const RULES: readonly FindingRule[] = [
  ...VIOLATIONS,
  ...COMPOSITOR,
  ...PERFORMANCE,
  ...IGNORED,
  ...RENDERING,
  ...ENDINGS,
  ...COMMAND,
  compositorGone,
];
