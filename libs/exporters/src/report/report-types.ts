/** The JSON report, as docs/reports.md describes it. A figure that was not observed is absent. */
import type { Blame, Cause, Ending, Finding, FunctionContrast, FunctionShare, Side } from '@wlhax/model';

export type Range = readonly [low: number, high: number];

export interface Spread {
  readonly count: number;
  readonly mean: number;
  readonly p50: number;
  readonly p90: number;
  readonly p95: number;
  readonly p99: number;
  readonly max: number;
  /** Where the percentile may lie by chance alone. Only of the figures that a baseline compares. */
  readonly p50Range?: Range;
  readonly p99Range?: Range;
}

export interface LateFrameReport {
  /** Of its commit. */
  readonly timeMs: number;
  /** Its number on the surface, as in the CSV and the traces. */
  readonly frame: number;
  /** How long the picture before it stayed. */
  readonly intervalMs: number;
  readonly usualMs: number;
  readonly blame: Blame;
  readonly cause: Cause;
  readonly thread?: string;
  readonly waitingIn?: string;
  readonly functions?: readonly FunctionShare[];
  readonly mayBeGpu?: true;
}

export interface CpuReport {
  readonly perFrameMs?: number;
  readonly totalMs: number;
}

export interface SurfaceReport {
  readonly id: number;
  readonly role: string;
  readonly title?: string;
  readonly commits: number;
  readonly frames: number;
  readonly fps?: number;
  readonly onePercentLowFps?: number;
  readonly intervalMs?: Spread;
  readonly shownIntervalMs?: Spread;
  readonly clientTimeMs?: Spread;
  readonly compositorWaitMs?: Spread;
  readonly gpuWaitMs?: Spread;
  /** `unknown` appears only when there are such. */
  readonly stutters: Readonly<Record<'client' | 'compositor', number> & Partial<Record<Blame, number>>>;
  /** Only those that occurred. */
  readonly causes: Readonly<Partial<Record<Cause, number>>>;
  readonly pauses: { readonly count: number; readonly totalMs: number; readonly maxMs: number };
  readonly hangMs?: number;
  readonly presentation?: {
    readonly presented: number;
    readonly discarded: number;
    readonly missedRefreshes?: number;
    readonly latencyMs?: Spread;
  };
  readonly lateFrames: readonly LateFrameReport[];
  readonly lateFramesLeftOut: number;
  readonly functionContrast?: readonly FunctionContrast[];
}

export interface ClientReport {
  readonly id: number;
  readonly app: string;
  readonly pid?: number;
  readonly complete: boolean;
  readonly incompleteBecause?: string;
  readonly excerpt?: true;
  /** Its log has no times, so its own mean nothing. */
  readonly untimed?: true;
  readonly connectedMs: number;
  readonly endedMs?: number;
  readonly ending?: Ending;
  readonly requests: number;
  readonly events: number;
  readonly unknownMessages: number;
  readonly peakBuffers: number;
  readonly bufferHoldMs?: Spread;
  readonly roundtripMs?: Spread;
  readonly pingMs?: Spread;
  readonly configureToCommitMs?: Spread;
  readonly inputToCommitMs?: Spread;
  readonly cpu?: Readonly<Partial<Record<Side, CpuReport>>>;
  readonly startup?: {
    readonly durationMs: number;
    /** Since the connection began. */
    readonly roundtrips: readonly { readonly startMs: number; readonly durationMs: number }[];
  };
  readonly surfaces: readonly SurfaceReport[];
  readonly surfacesLeftOut: number;
}

/** `noise`: the two runs cannot tell it from chance. `unjudged`: they give no way to tell, as of a maximum. */
export type ChangeVerdict = 'better' | 'worse' | 'noise' | 'unjudged';

export interface FigureChange {
  /** Its name in a budget. */
  readonly figure: string;
  readonly label: string;
  readonly unit: 'ms' | 'fps' | 'count';
  readonly before: number;
  readonly after: number;
  /** 0.1 is 10% more; of a count, for each frame. Absent where there was none before. */
  readonly change?: number;
  readonly verdict: ChangeVerdict;
}

export interface WindowName {
  readonly app: string;
  readonly role: string;
  readonly title?: string;
}

export interface WindowChange extends WindowName {
  /** Ids in this report. */
  readonly client: number;
  readonly surface: number;
  readonly frames: { readonly before: number; readonly after: number };
  /** Those that both runs have. */
  readonly figures: readonly FigureChange[];
}

export interface BaselineReport {
  readonly file: string;
  /** `worse` if any figure is. Absent if no window matched. */
  readonly verdict?: Exclude<ChangeVerdict, 'unjudged'>;
  /** What weakens the comparison. */
  readonly notes: readonly string[];
  readonly windows: readonly WindowChange[];
  readonly onlyBefore: readonly WindowName[];
  readonly onlyAfter: readonly WindowName[];
}

export interface Report {
  readonly version: 1;
  readonly source: 'proxy' | 'debug-log';
  readonly startedAt?: string;
  readonly durationMs: number;
  /** No frame or time before this was measured. */
  readonly fromMs?: number;
  /** The input was cut short or damaged, or its replay was stopped. */
  readonly truncated?: true;
  readonly notes: readonly string[];
  readonly clients: readonly ClientReport[];
  readonly clientsLeftOut: number;
  readonly findings: readonly Finding[];
  readonly findingsLeftOut: number;
  readonly baseline?: BaselineReport;
}
