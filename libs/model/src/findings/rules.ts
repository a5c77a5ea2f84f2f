import { compositorGone } from './compositor-gone';
import { PERFORMANCE } from './performance';
import type { Rule } from './rule';
import { VIOLATIONS } from './violations';

export const RULES: readonly Rule[] = [...VIOLATIONS, ...PERFORMANCE, compositorGone];
