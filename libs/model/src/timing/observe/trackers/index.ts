import type { Tracker } from '../../../state/tracker';
import { callbacks } from './callbacks';
import { feedbackTracker } from './feedback';
import { input } from './input';

/** These run before the state's trackers, so they see the state as it was before the message. */
export const TIMING_TRACKERS: readonly Tracker[] = [callbacks, feedbackTracker, input].flat();
