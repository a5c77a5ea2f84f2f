import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import type { Side } from '../events';

/** What the stack probe saw. */
export interface StacksRecord {
  readonly type: 'stacks';
  readonly timeMs: number;
}

export interface FunctionShare {
  readonly name: string;
  /** From 0 to 1. */
  readonly share: number;
}

export interface Stack {
  readonly thread: string;
  /** The outermost first. */
  readonly functions: readonly string[];
  readonly samples: number;
}

/** Where one side's CPU time went in a span of time. */
export interface Profile {
  /** The few that took the most, the largest first. */
  readonly functions: readonly FunctionShare[];
  /** For a flame graph; capped. */
  readonly stacks: readonly Stack[];
}

/** A function's CPU time in each late frame and in each normal one, on average. */
export interface FunctionContrast {
  readonly name: string;
  readonly side: Side;
  readonly lateMs: number;
  readonly normalMs: number;
}

export interface StackEvidence {
  add(record: StacksRecord): void;
  /** Samples up to that time may still come. */
  pending(client: Client, untilMs: number): boolean;
  /** Called once for each late frame, with the side that is blamed. */
  late(surface: Surface, side: Side, fromMs: number, toMs: number): Profile | undefined;
  /** Called for each frame that was on time, which does not wait for its samples. */
  normal(surface: Surface, fromMs: number, toMs: number): void;
  /** What differs most between the late and the normal frames, the largest first. It stays after the end. */
  contrast(surface: Surface): readonly FunctionContrast[];
  forget(client: Client): void;
}

export function stackEvidence(): StackEvidence | undefined {
  return undefined;
}
