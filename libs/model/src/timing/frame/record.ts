/** All that is known about one frame, as plain data. docs/figures.md defines each figure. */
import type { Reason } from './reasons';

export type Side = 'client' | 'compositor';

/** `unknown` if the evidence is inconclusive, or wlhax itself was late. */
export type Blame = Side | 'unknown';

export const CAUSES = ['cpu', 'starved', 'blocked', 'io', 'stopped', 'gpu', 'proxy', 'unknown'] as const;

/** What the blamed side was doing. */
export type Cause = (typeof CAUSES)[number];

/** The replies from the compositor that a client can wait for. */
export type ReplyKind = 'callback' | 'feedback' | 'release' | 'roundtrip';

/** In the order of their bits in `wp_presentation_feedback.presented`. */
export const PRESENTATION_FLAGS = ['vsync', 'hw_clock', 'hw_completion', 'zero_copy'] as const;

export type PresentationFlag = (typeof PRESENTATION_FLAGS)[number];

export interface FunctionShare {
  readonly name: string;
  /** From 0 to 1. */
  readonly share: number;
  /** For a function in a library: its nearest caller in the app's own code, in most of its samples. */
  readonly caller?: string;
}

/** Where a thread was blocked. Holds only names, never arguments or data. */
export interface BlockingCall {
  /** The C library function that it called, such as `usleep`. */
  readonly call: string;
  /** The nearest caller in the app's own code, or else the nearest at all. */
  readonly from?: string;
  /** What it waited on, such as `a pipe`, if the system call shows that. */
  readonly on?: string;
  /** The outermost first. */
  readonly stack: readonly string[];
}

/** Who was late, and what that side was doing. */
export interface Diagnosis {
  readonly blame: Blame;
  readonly cause: Cause;
  readonly thread?: string;
  /** The thread's process, if that is a helper process, an X11 app or its server. */
  readonly process?: string;
  readonly waitingIn?: string;
  readonly wait?: BlockingCall;
  readonly functions?: readonly FunctionShare[];
  /** The compositor is blamed, but no fence of this dmabuf was seen: it may have waited for the app's GPU work. */
  readonly mayBeGpu?: true;
}

/** How much longer than usual each phase took. */
export type LostTimes = Readonly<Record<'wait' | 'client' | 'gpu' | 'show', number>>;

/** A stutter. */
export interface LateFrame extends Diagnosis {
  /** The time of the frame's commit. */
  readonly timeMs: number;
  /** The frame's number on its surface. */
  readonly sequence: number;
  /** How long the previous frame stayed on screen: between shown times if those are known, else between commits. */
  readonly intervalMs: number;
  /** When that interval began. */
  readonly startMs: number;
  readonly usualMs: number;
  /** The rule that decided. */
  readonly reason: Reason;
  readonly lostMs: LostTimes;
}

export const INPUT_KINDS = ['key', 'button', 'scroll', 'motion', 'touch'] as const;

export type InputKind = (typeof INPUT_KINDS)[number];

/** From this latency on, people no longer feel that a response is immediate. */
export const SLOW_INPUT_MS = 100;

/** From an input to the frame that followed it. The phases that were seen add up to `totalMs`. */
export interface InputLatency {
  readonly kind: InputKind;
  /** When the compositor sent it. */
  readonly startMs: number;
  /** Until the frame was shown. Absent if that was not observed. */
  readonly totalMs?: number;
  /** How long the event was seen to stay unread in the app's socket. */
  readonly unreadMs?: number;
  /** The rest of the time until the commit. */
  readonly appMs: number;
  readonly gpuMs?: number;
  readonly compositorMs?: number;
  /** The window was animating anyway, so the frame that used the input may have been a later one. */
  readonly lowerBound?: true;
  /** Only if the response was slow. */
  readonly why?: Diagnosis;
}

/** A frame's timeline: woken, committed (`timeMs`), ready, shown. What was not observed is undefined. */
export interface FrameRecord {
  /** Counts from 1 on each surface. */
  readonly sequence: number;
  readonly timeMs: number;
  /** Since the previous commit. Undefined for a first frame and after a pause. */
  readonly intervalMs?: number;
  /** Replaces the interval after a pause. */
  readonly pauseMs?: number;
  /** The median of the preceding intervals, while the surface is animating. */
  readonly usualMs?: number;
  readonly refreshMs?: number;
  readonly compositorWaitMs?: number;
  readonly clientTimeMs?: number;
  /** The end of the compositor wait. */
  readonly wokenMs?: number;
  readonly wokenBy?: ReplyKind;
  /** From the commit until the buffer's fence signalled. */
  readonly gpuWaitMs?: number;
  readonly shownMs?: number;
  readonly shownBy?: 'feedback' | 'callback';
  /** Since the last frame that was shown. */
  readonly shownIntervalMs?: number;
  /** Presentation feedback says that the frame was never shown. */
  readonly discarded?: boolean;
  /** The bits of `PRESENTATION_FLAGS`. */
  readonly flags?: number;
  /** Why the gap before the frame is a pause, or why the frame is not late although that gap was long. */
  readonly notLateReason?: Reason;
  /** Only for a stutter. */
  readonly late?: LateFrame;
  /** Only for a stutter: the median of the preceding frames that were on time. */
  readonly normal?: FrameRecord;
  readonly input?: InputLatency;
}

export interface LateRecord extends FrameRecord {
  readonly late: LateFrame;
}

export function isLate(record: FrameRecord): record is LateRecord {
  return record.late !== undefined;
}

/** The window was not visible, just before this frame or after it. */
export function wasNotVisible({ notLateReason }: FrameRecord): boolean {
  return notLateReason === 'interrupted' || notLateReason === 'hidden' || notLateReason === 'not-drawn';
}

export function flagNames(flags: number): PresentationFlag[] {
  return PRESENTATION_FLAGS.filter((_, bit) => flags & (1 << bit));
}
