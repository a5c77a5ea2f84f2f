import type { Rule } from '../rule';
import { blur } from './blur';
import { damage } from './damage';
import { neverShown } from './never-shown';

export const PICTURE: readonly Rule[] = [neverShown, blur, damage];
