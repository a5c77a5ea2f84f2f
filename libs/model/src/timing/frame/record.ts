/** All that is known about one frame, as plain data. docs/figures.md defines each figure. */
import type { Reason } from './reasons';

export type Side = 'client' | 'compositor';

/** `unknown` where the evidence does not decide, or wlhax itself was late. */
export type Blame = Side | 'unknown';

export const CAUSES = ['cpu', 'starved', 'blocked', 'io', 'stopped', 'gpu', 'proxy', 'unknown'] as const;

/** What the side that is blamed was doing. */
export type Cause = (typeof CAUSES)[number];

/** What the compositor can owe a client. */
export type Signal = 'callback' | 'feedback' | 'release' | 'roundtrip';

/** In the order of their bits in `wp_presentation_feedback.presented`. */
export const PRESENTATION_FLAGS = ['vsync', 'hw_clock', 'hw_completion', 'zero_copy'] as const;

export type PresentationFlag = (typeof PRESENTATION_FLAGS)[number];

export interface FunctionShare {
  readonly name: string;
  /** From 0 to 1. */
  readonly share: number;
  /** Of a function in a library: its nearest caller in the app's own code, in most of its samples. */
  readonly caller?: string;
}

/** Where a thread was blocked. Only names. */
export interface Wait {
  /** What it called in the C library, such as `usleep`. */
  readonly call: string;
  /** The nearest caller in the app's own code, or else the nearest at all. */
  readonly from?: string;
  /** In words, such as `a pipe`, where the system call tells. */
  readonly on?: string;
  /** The outermost first. */
  readonly stack: readonly string[];
}

/** Who was late, and what that side was doing. */
export interface Why {
  readonly blame: Blame;
  readonly cause: Cause;
  readonly thread?: string;
  /** The thread's, if that is a helper, an X11 app or its server. */
  readonly process?: string;
  readonly waitingIn?: string;
  readonly wait?: Wait;
  readonly functions?: readonly FunctionShare[];
  /** The compositor is blamed, but no fence of this dmabuf was seen: it may have waited for the app's GPU work. */
  readonly mayBeGpu?: true;
}

/** How much longer than usual each phase took. */
export type Losses = Readonly<Record<'wait' | 'client' | 'gpu' | 'show', number>>;

/** A stutter. */
export interface LateFrame extends Why {
  /** Of the frame's commit. */
  readonly timeMs: number;
  /** Of the frame on its surface. */
  readonly sequence: number;
  /** How long the picture stayed: between shown times where those are known, else between commits. */
  readonly intervalMs: number;
  /** When that interval began. */
  readonly startMs: number;
  readonly usualMs: number;
  /** The rule that decided. */
  readonly reason: Reason;
  readonly lostMs: Losses;
}

export const INPUT_KINDS = ['key', 'button', 'scroll', 'motion', 'touch'] as const;

export type InputKind = (typeof INPUT_KINDS)[number];

/** From here on, people feel that an answer is not immediate. */
export const SLOW_INPUT_MS = 100;

/** From an input to the frame that followed it. The phases that were seen add up to `totalMs`. */
export interface InputLatency {
  readonly kind: InputKind;
  /** When the compositor sent it. */
  readonly startMs: number;
  /** Until the frame was shown. Absent if that was not seen. */
  readonly totalMs?: number;
  /** While it was seen to lie unread in the app's socket. */
  readonly unreadMs?: number;
  /** The rest of the time until the commit. */
  readonly appMs: number;
  readonly gpuMs?: number;
  readonly compositorMs?: number;
  /** The window was animating anyway, so the frame that used the input may have been a later one. */
  readonly lowerBound?: true;
  /** Only where the answer was slow. */
  readonly why?: Why;
}

/** A frame's life: woken, committed (`timeMs`), ready, shown. What was not observed is undefined. */
export interface FrameRecord {
  /** Counts from 1 on each surface. */
  readonly sequence: number;
  readonly timeMs: number;
  /** Since the commit before. Undefined for a first frame and after a pause. */
  readonly intervalMs?: number;
  /** In place of the interval. */
  readonly pauseMs?: number;
  /** The median of the intervals before, while the surface is animating. */
  readonly usualMs?: number;
  readonly refreshMs?: number;
  readonly compositorWaitMs?: number;
  readonly clientTimeMs?: number;
  /** The end of the compositor wait. */
  readonly wokenMs?: number;
  readonly wokenBy?: Signal;
  /** From the commit until the buffer's fence signalled. */
  readonly gpuWaitMs?: number;
  readonly shownMs?: number;
  readonly shownBy?: 'feedback' | 'callback';
  /** Since the last frame that was shown. */
  readonly shownIntervalMs?: number;
  /** Feedback says that it was never shown. */
  readonly discarded?: boolean;
  /** The bits of `PRESENTATION_FLAGS`. */
  readonly flags?: number;
  /** Why the gap before it is a pause, or why it is not late although that gap was long. */
  readonly excuse?: Reason;
  /** Of a stutter only. */
  readonly late?: LateFrame;
  /** Of a stutter only: the median of the frames shortly before it that were on time. */
  readonly normal?: FrameRecord;
  readonly input?: InputLatency;
}

export interface LateRecord extends FrameRecord {
  readonly late: LateFrame;
}

export function isLate(record: FrameRecord): record is LateRecord {
  return record.late !== undefined;
}

/** Nobody could see the window, before this frame or after it. */
export function isOutOfSight({ excuse }: FrameRecord): boolean {
  return excuse === 'interrupted' || excuse === 'hidden' || excuse === 'not-drawn';
}

export function flagNames(flags: number): PresentationFlag[] {
  return PRESENTATION_FLAGS.filter((_, bit) => flags & (1 << bit));
}
