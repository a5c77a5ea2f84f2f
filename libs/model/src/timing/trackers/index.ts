import type { Tracker } from '../../state/tracker';
import { feedback } from './feedback';
import { input } from './input';
import { roundtrip } from './roundtrip';

/** These run before the state's own, so they see it as it was before the message. */
export const TIMING_TRACKERS: readonly Tracker[] = [feedback, input, roundtrip].flat();
