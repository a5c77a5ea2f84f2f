import type { Rule } from '../rule';
import { badConfigureSerial } from './bad-configure-serial';
import { bufferScaleMismatch } from './buffer-scale-mismatch';
import { missingSyncPoint } from './missing-sync-point';
import { oversizedMessage } from './oversized-message';
import { protocolError } from './protocol-error';
import { unconfiguredBuffer } from './unconfigured-buffer';
import { viewportOutsideBuffer } from './viewport-outside-buffer';

export const VIOLATIONS: readonly Rule[] = [
  badConfigureSerial,
  bufferScaleMismatch,
  missingSyncPoint,
  oversizedMessage,
  protocolError,
  unconfiguredBuffer,
  viewportOutsideBuffer,
];
