import type { Tracker } from '../../../state/tracker';
import { callbacks } from './callbacks';
import { feedback } from './feedback';
import { input } from './input';

/** These run before the state's own, so they see it as it was before the message. */
export const TIMING_TRACKERS: readonly Tracker[] = [callbacks, feedback, input].flat();
