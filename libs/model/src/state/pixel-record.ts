/** What the pixel thread reports. */
import type { Rectangle } from './surface-state';

export const PIXEL_FAULTS = [
  'outside-damage',
  'overwritten',
  'flicker',
  'blank',
  'identical',
  'excess-damage',
] as const;

export type PixelFaultKind = (typeof PIXEL_FAULTS)[number];

/** Fewer identical frames, or frames with too much damage, waste too little to report. */
export const MIN_WASTED_FRAMES = 30;

/** One kind of fault on one surface. The details are those of the occurrence that the picture shows. */
export interface PixelFault {
  readonly count: number;
  readonly timeMs: number;
  /** In buffer pixels. */
  readonly region?: Rectangle;
  /** How many pixels were wrong; for `excess-damage`, how many were damaged. */
  readonly pixels?: number;
  /** How long the odd frame or the blank window lasted. */
  readonly durationMs?: number;
  /** For `flicker`: the odd frame was blank. For `blank`: the window never showed anything else. */
  readonly blank?: boolean;
  readonly picture?: number;
}

export interface PixelsRecord {
  readonly type: 'pixels';
  readonly timeMs: number;
  readonly client: number;
  /** Its `Surface.number`. */
  readonly surface: number;
  /** How many frames were read, and how many were not, since the surface's last record. */
  readonly frames: number;
  readonly skipped: number;
  /** The totals so far. */
  readonly faults: Readonly<Partial<Record<PixelFaultKind, PixelFault>>>;
}

export const PICTURE_REASONS = ['frame', 'step', 'finding', 'freeze', 'last'] as const;

/** A window as it looked at one time. */
export interface Picture {
  readonly id: number;
  /** When its newest frame was committed. */
  readonly timeMs: number;
  readonly client: number;
  /** The `Surface.number` of the window. */
  readonly window: number;
  /** `frame` is an uneventful one, for the filmstrip. */
  readonly reason: (typeof PICTURE_REASONS)[number];
  /** The step at whose end it was taken. */
  readonly step?: number;
  readonly width: number;
  readonly height: number;
  /** In base64. */
  readonly png: string;
}
