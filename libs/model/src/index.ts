export { COMPOSITOR } from './findings/compositor';
export { LIBWAYLAND_LINE } from './findings/libwayland-errors';
export { BUFFER_KINDS, BUFFER_STATES, bufferTotals, type PixelBuffer } from './state/buffer';
export { ENDED_BY_WLHAX, type Client, type ClientInfo, type Ending } from './state/client';
export { NO_CLIENT, type Command, type CommandExit, type Launch } from './state/command';
export * from './model-events';
export type * from './state/events';
export { askedToEnd, describeExit } from './findings/command/exit-status';
export {
  SEVERITIES,
  toEvidence,
  type EvidenceMessage,
  type Finding,
  type Severity,
} from './findings/finding-store';
export {
  isFailure,
  isNewFailure,
  resultText,
  type ScenarioResult,
  type ScenarioStatus,
} from './findings/command/scenario-result';
export { MAX_OBJECTS_PER_CLIENT } from './limits';
export { Model } from './model';
export { RULES } from './findings/rules';
export { PICTURE_REASONS, PIXEL_FAULTS, type Picture, type PixelsRecord } from './state/pixel-record';
export type { Role, Surface } from './state/surface';
export type { RectangleSummary, Point, Rectangle, Region, SurfaceState } from './state/surface-state';
export type { Step, StepRecord } from './steps';
export { stateOf } from './state/tracker';
export type { WaylandOutput } from './state/trackers/output';
export type { Seat } from './state/trackers/seat';
export * from './units';
export * from './timing';
