/** The timing layer's exports. docs/architecture.md follows one frame through it. */
export { clientFigures, surfaceFigures } from './client-timing';
export type { ProbeRecord } from './evidence/evidence-store';
export * from './evidence/fences';
export * from './evidence/stacks';
export * from './evidence/threads';
export type { ClientFigures } from './figures/client-figures';
export { INPUT_PHASES, type InputFigures } from './figures/input-figures';
export type { SurfaceFigures } from './figures/surface-figures';
export * from './frame';
export type { ClockOrigins } from './observe/client-observer';
export type * from './observe/events';
export { Distribution } from './series/distribution';
export { focusMoved, FREEZE_MS } from './verdict/visibility';
