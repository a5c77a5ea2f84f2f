import type { Rule } from '../rule';
import { neverShown } from './never-shown';

export const PICTURE: readonly Rule[] = [neverShown];
