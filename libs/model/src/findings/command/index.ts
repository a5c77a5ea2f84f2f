import type { Rule } from '../rule';
import { crash } from './crash';
import { neverConnected } from './never-connected';

export const COMMAND: readonly Rule[] = [crash, neverConnected];
