import { time, type Shape } from '../../capture/checks';

/** Of its records in a capture. */
export const THREADS_SHAPE: Shape = { timeMs: time };
