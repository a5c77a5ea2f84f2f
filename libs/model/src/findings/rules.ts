import { COMMAND } from './command';
import { compositorGone } from './compositor-gone';
import { ENDINGS } from './endings';
import { IGNORED } from './ignored';
import { PERFORMANCE } from './performance';
import { PICTURE } from './picture';
import type { Rule } from './rule';
import { VIOLATIONS } from './violations';

export const RULES: readonly Rule[] = [
  ...VIOLATIONS,
  ...PERFORMANCE,
  ...IGNORED,
  ...PICTURE,
  ...ENDINGS,
  ...COMMAND,
  compositorGone,
];
