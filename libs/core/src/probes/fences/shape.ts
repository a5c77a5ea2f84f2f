import { time, type Shape } from '../../capture/checks';

/** Of its records in a capture. */
export const FENCES_SHAPE: Shape = { timeMs: time };
