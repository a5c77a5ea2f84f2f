import type { FindingRule } from '../rule';
import { crash } from './crash';
import { neverConnected } from './never-connected';

export const COMMAND: readonly FindingRule[] = [crash, neverConnected];
