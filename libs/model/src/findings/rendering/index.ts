import type { FindingRule } from '../rule';
import { appId } from './app-id';
import { blur } from './blur';
import { damage } from './damage';
import { geometry } from './geometry';
import { neverShown } from './never-shown';
import { pixels } from './pixels';

export const RENDERING: readonly FindingRule[] = [neverShown, blur, damage, geometry, appId, pixels];
