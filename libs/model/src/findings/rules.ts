import { compositorGone } from './compositor-gone';
import { ENDINGS } from './endings';
import { PERFORMANCE } from './performance';
import type { Rule } from './rule';
import { VIOLATIONS } from './violations';

export const RULES: readonly Rule[] = [...VIOLATIONS, ...PERFORMANCE, ...ENDINGS, compositorGone];
