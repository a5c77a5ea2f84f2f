/** The JSON report. Times are milliseconds since the start of the run. A figure that was not observed is absent. */
import type {
  Blame,
  Cause,
  ScenarioResult,
  CommandExit,
  Ending,
  Finding,
  FunctionContrast,
  InputKind,
  LateFrame,
  Picture,
  PresentationFlag,
  Severity,
  Side,
  Simulated,
} from '@wlhax/model';

export type Range = readonly [low: number, high: number];

export interface SizeReport {
  readonly width: number;
  readonly height: number;
}

export interface Spread {
  readonly count: number;
  readonly mean: number;
  readonly p50: number;
  readonly p90: number;
  readonly p95: number;
  readonly p99: number;
  readonly max: number;
  /** The percentile's confidence interval. Only for the figures that a baseline compares. */
  readonly p50Range?: Range;
  readonly p99Range?: Range;
}

export interface LateFrameReport extends Omit<LateFrame, 'sequence'> {
  /** Its number on the surface, as in the CSV and the traces. */
  readonly frame: number;
}

export interface InputReport extends Spread {
  /** How many are only lower bounds, because the window was animating anyway. */
  readonly lowerBounds: number;
  readonly byKind: Readonly<Partial<Record<InputKind, Spread>>>;
  readonly byPhase: Readonly<Partial<Record<'unread' | 'app' | 'gpu' | 'compositor', Spread>>>;
}

export interface CpuReport {
  readonly perFrameMs?: number;
  readonly totalMs: number;
}

export interface SurfaceReport {
  readonly id: number;
  /** Unlike the id, it is never reused within a client. */
  readonly surfaceKey: number;
  readonly role: string;
  readonly title?: string;
  /** At its last frame: the size in surface coordinates, the size in pixels, and their ratio. */
  readonly size?: SizeReport;
  readonly bufferSize?: SizeReport;
  readonly scale?: number;
  /** From 0 to 1: the mean over its frames. */
  readonly damagedShare?: number;
  readonly commits: number;
  readonly frames: number;
  readonly fps?: number;
  readonly onePercentLowFps?: number;
  readonly intervalMs?: Spread;
  readonly shownIntervalMs?: Spread;
  readonly clientTimeMs?: Spread;
  readonly compositorWaitMs?: Spread;
  readonly gpuWaitMs?: Spread;
  readonly inputToScreenMs?: InputReport;
  /** `unknown` appears only if it is above 0. */
  readonly stutters: Readonly<Record<'client' | 'compositor', number> & Partial<Record<Blame, number>>>;
  /** Only the causes that occurred. */
  readonly causes: Readonly<Partial<Record<Cause, number>>>;
  readonly pauses: { readonly count: number; readonly totalMs: number; readonly maxMs: number };
  readonly lastFrameMs?: number;
  /** The time from the last frame until the surface was unmapped, or the run ended, if that is over 1 s. */
  readonly finalPauseMs?: number;
  /** With `hangMs`: the kind of the first input that got no frame, and the number of inputs. */
  readonly unansweredInput?: { readonly kind: InputKind; readonly count: number };
  /** A hang that lasted to the end. */
  readonly hangMs?: number;
  readonly hangBlame?: Blame;
  readonly presentation?: {
    readonly presented: number;
    readonly discarded: number;
    readonly missedRefreshes?: number;
    readonly latencyMs?: Spread;
    /** How many presented frames had each flag. */
    readonly flags: Readonly<Record<PresentationFlag, number>>;
  };
  /** The worst 1,000 stutters, in order of time. */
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
  /** Its log lacks the start of the connection. */
  readonly excerpt?: true;
  /** Its log has no timestamps, so its times mean nothing. */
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
  readonly inputToScreenMs?: InputReport;
  readonly cpu?: Readonly<Partial<Record<Side, CpuReport>>>;
  readonly startup?: {
    readonly durationMs: number;
    /** Since the connection began. */
    readonly roundtrips: readonly { readonly startMs: number; readonly durationMs: number }[];
  };
  /** Those that drew, the busiest first. */
  readonly surfaces: readonly SurfaceReport[];
  readonly surfacesLeftOut: number;
}

export interface OutputReport {
  readonly name?: string;
  readonly width?: number;
  readonly height?: number;
  readonly refreshHz?: number;
  readonly scale?: number;
  readonly transform?: string;
}

/** What the compositor offered, as the apps saw it. */
export interface DesktopReport {
  /** Each interface with its highest version. */
  readonly globals: Readonly<Record<string, number>>;
  /** The interfaces that some client bound. */
  readonly bound: readonly string[];
  readonly outputs: readonly OutputReport[];
}

/** `noise`: too small to matter. `unjudged`: inconclusive, as for a maximum. */
export type ChangeVerdict = 'better' | 'worse' | 'noise' | 'unjudged';

export interface FigureChange {
  /** Its name in a budget. */
  readonly figure: string;
  readonly label: string;
  readonly unit: 'ms' | 'fps' | 'count';
  readonly before: number;
  readonly after: number;
  /** 0.1 means 10% more; for a count, per frame. Absent if the baseline's value is 0. */
  readonly change?: number;
  readonly verdict: ChangeVerdict;
  /** Why it is `unjudged`, in a few words. */
  readonly because?: string;
  /** If there were too few frames: about how long each run would have to draw. */
  readonly neededMs?: number;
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
  readonly surfaceKey?: number;
  readonly frames: { readonly before: number; readonly after: number };
  /** The figures that both runs have. */
  readonly figures: readonly FigureChange[];
}

export interface BaselineReport {
  readonly file: string;
  /** `worse` if any figure is, or if an app hung or failed in this run only. Absent if the runs cannot be compared. */
  readonly verdict?: Exclude<ChangeVerdict, 'unjudged'>;
  /** The verdict and its reason, in a few words. */
  readonly summary: string;
  /** A sentence for each way in which the desktops differ. Absent if a run does not show its desktop. */
  readonly differences?: readonly string[];
  /** What makes the comparison less reliable. */
  readonly notes: readonly string[];
  readonly windows: readonly WindowChange[];
  readonly onlyBefore: readonly WindowName[];
  readonly onlyAfter: readonly WindowName[];
}

export interface BudgetReport {
  /** As the user wrote it. */
  readonly budget: string;
  readonly held: boolean;
  /** The value that broke it, or came closest to that. Absent if nothing was measured. */
  readonly value?: number;
  readonly unit: FigureChange['unit'];
  /** For a multiple: the baseline's value. */
  readonly baselineValue?: number;
  /** The value and where it was measured, or why the budget could not hold. */
  readonly detail: string;
}

export interface CommandReport extends Omit<CommandExit, 'hints'> {
  readonly program: string;
  readonly pid?: number;
  readonly startedMs: number;
  readonly endedMs?: number;
}

export interface StepReport {
  readonly name: string;
  readonly startMs: number;
  readonly endMs: number;
  /** Without the time that wlhax took to find widgets. */
  readonly durationMs: number;
  readonly frames: number;
  readonly intervalMs?: Spread;
  readonly inputToScreenMs?: InputReport;
  readonly stutters: SurfaceReport['stutters'];
  /** The worst few. */
  readonly lateFrames: readonly LateFrameReport[];
  /** Those that first occurred during the step. */
  readonly findings: readonly Pick<Finding, 'severity' | 'rule' | 'message'>[];
  readonly error?: string;
  /** The id of the picture at its end. */
  readonly picture?: number;
}

export interface Outcome {
  readonly status: 'ok' | 'warning' | 'failed';
  /** Short sentences, the most severe first. Empty if the status is `ok`. */
  readonly reasons: readonly string[];
}

export interface Report {
  readonly version: 1;
  readonly outcome: Outcome;
  /** The run had `--pixels`. Its pictures can show typed text. */
  readonly holdsPictures?: true;
  readonly source: 'proxy' | 'debug-log';
  readonly startedAt?: string;
  readonly durationMs: number;
  /** No frame or time before this was measured. Messages, commits and buffers are counted from the start. */
  readonly fromMs?: number;
  /** The input was truncated or damaged, or its replay was stopped. */
  readonly truncated?: true;
  readonly notes: readonly string[];
  /** The commands that wlhax started. */
  readonly commands?: readonly CommandReport[];
  readonly simulated?: readonly Simulated[];
  readonly steps?: readonly StepReport[];
  /** With `--pixels`: how many frames were read, and how many were not. */
  readonly pixels?: { readonly read: number; readonly skipped: number };
  readonly desktop?: DesktopReport;
  readonly clients: readonly ClientReport[];
  readonly clientsLeftOut: number;
  readonly findings: readonly Finding[];
  readonly findingsLeftOut: number;
  /** Includes the findings that were left out. */
  readonly findingTotals: Readonly<Record<Severity, number>>;
  readonly baseline?: BaselineReport;
  readonly budgets?: readonly BudgetReport[];
  readonly checks?: readonly ScenarioResult[];
  /** Without those that are only for the filmstrip. */
  readonly pictures?: readonly Picture[];
}

/** What was observed, before it is checked against anything. */
export type Observed = Omit<Report, 'outcome' | 'baseline' | 'budgets' | 'checks'>;
