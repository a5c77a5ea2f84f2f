import { time, type Shape } from '../../capture/checks';

/** Of its records in a capture. */
export const STACKS_SHAPE: Shape = { timeMs: time };
