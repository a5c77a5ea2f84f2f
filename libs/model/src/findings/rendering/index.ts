import type { FindingRule } from '../rule';
import { appId } from './app-id';
import { blur } from './blur';
import { damage } from './damage';
import { geometry } from './geometry';
import { neverShown } from './never-shown';

export const RENDERING: readonly FindingRule[] = [neverShown, blur, damage, geometry, appId];
