import type { FindingRule } from '../rule';
import { bufferLeak } from './buffer-leak';
import { bunchedFrames } from './bunched-frames';
import { clientNotReading } from './client-not-reading';
import { discardedFrames } from './discarded-frames';
import { fdFlood } from './fd-flood';
import { frameCallbackStalled } from './frame-callback-stalled';
import { hang } from './hang';
import { objectLeak } from './object-leak';
import { queuedFrames } from './queued-frames';
import { roundtripPerFrame } from './roundtrip-per-frame';
import { sandboxBypass } from './sandbox-bypass';
import { slowFrames } from './slow-frames';
import { slowInput } from './slow-input';
import { slowResize } from './slow-resize';
import { slowStartup } from './slow-startup';
import { stutter } from './stutter';

export const PERFORMANCE: readonly FindingRule[] = [
  bufferLeak,
  bunchedFrames,
  clientNotReading,
  discardedFrames,
  fdFlood,
  frameCallbackStalled,
  hang,
  objectLeak,
  queuedFrames,
  roundtripPerFrame,
  sandboxBypass,
  slowFrames,
  slowInput,
  slowResize,
  slowStartup,
  stutter,
];
