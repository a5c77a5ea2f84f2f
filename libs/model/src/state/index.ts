/** The protocol's state without the timing and the findings, for a thread that needs only that. */
export type { BufferLayout, PixelBuffer } from './buffer';
export { Client } from './client';
export { sizeOf } from './content-stats';
export { Dispatch } from './dispatch';
export type { StateObserver } from './observer';
export * from './pixel-record';
export type { Surface } from './surface';
export type { Point, Rectangle, Size, SurfaceSettings } from './surface-state';
export { stateOf, track, trackStateless, type Tracker } from './tracker';
export { TRACKERS } from './trackers';
export * from './window-geometry';
export { MAX_OBJECTS_PER_CLIENT } from '../limits';
