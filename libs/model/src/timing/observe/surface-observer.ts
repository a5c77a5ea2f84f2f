import type { Message } from '@wlhax/wire';
import { MAX_AWAITED_FEEDBACK } from '../../limits';
import type { PixelBuffer } from '../../state/buffer';
import type { Surface } from '../../state/surface';
import { setState } from '../../state/tracker';
import type { FenceEvidence } from '../evidence/fences';
import { debt, Ledger, type Debt, type FutureDebt } from './debts';
import type { Hang } from './events';
import { Inputs } from './inputs';
import type { Life } from './life';
import { Silences } from './silences';
import type { FutureTime, Stimuli } from './stimuli';
import { Waking, type Waits } from './waking';

/** A callback asked for this soon before a frame went out with it, so one repaint uses both. */
const WITH_FRAME_MS = 0.1;
const NO_WAITS: Waits = { usual: undefined, overdue: undefined, mute: false };
const NO_TIMES: readonly number[] = [];

const hasCome = ({ timeMs }: FutureTime): boolean => timeMs !== undefined;

/** A frame whose feedback is outstanding. A compositor may never answer, so it is let go of in time. */
export interface Awaited {
  life: Life | undefined;
  /** How many commits the surface had had, with this one. */
  readonly commits: number;
}

declare module '../../state/tracker' {
  interface States {
    wp_presentation_feedback: Awaited;
  }
}

/** How things stand since a surface's last frame. */
export interface Standstill {
  readonly last: Life;
  readonly interrupted: boolean;
  readonly inPaceMs: number;
  readonly siblingFrames: number;
  readonly otherFrames: number;
  /** What the client is waiting for, if it waits for the compositor; else since when it has been free to draw. */
  readonly owed: Hang['owed'];
  readonly sinceMs: number;
}

/** What the surfaces of one client share. */
export interface Shared {
  readonly stimuli: Stimuli;
  readonly roundtrips: Ledger;
  of(surface: Surface): SurfaceWatch;
}

/** Gathers the life of each frame of one surface. */
export class SurfaceWatch {
  /** These four are used on the root of a window, and count for all its surfaces. */
  readonly inputs = new Inputs();
  readonly silences = new Silences();
  private readonly windowCallbacks = new Ledger();
  private windowFrames = 0;

  last: Life | undefined;
  /** The commit of the last frame that feedback said was shown. */
  presentedMs = -Infinity;
  private readonly waking: Waking;
  private readonly callbacks = new Ledger();
  private readonly feedbacks = new Ledger();
  /** The times at which the compositor held every buffer. */
  private readonly releases = new Ledger();
  private readonly awaited: Awaited[] = [];
  private lastBuffer: PixelBuffer | undefined;
  private firstCallback: FutureDebt | undefined;
  /** The window's and the client's, at the last frame. */
  private framesThen = { window: 0, client: 0 };
  private wakers: readonly FutureTime[] = [];
  private interrupted = false;
  private maybeSuspended = false;

  constructor(
    private readonly surface: Surface,
    private readonly shared: Shared,
    private readonly fences: FenceEvidence,
  ) {
    this.waking = new Waking(surface.client.coverage.stampedWhenHandled('event'));
  }

  get window(): SurfaceWatch {
    return this.surface.subsurface ? this.shared.of(this.surface.root) : this;
  }

  interrupt(certain: boolean): void {
    if (certain) this.interrupted = true;
    else this.maybeSuspended = true;
  }

  /** A frame callback was committed, with a frame or without. */
  awaits(callback: Debt): void {
    const { surface } = this;
    if (this.callbacks.debts.at(-1) === callback) return;
    this.callbacks.add(callback);
    if (surface.stack || surface.subsurface) this.window.windowCallbacks.add(callback);
  }

  /** A buffer came back. */
  relieve(timeMs: number, stampedLate: boolean): void {
    const starved = this.releases.debts.at(-1);
    if (!starved || starved.answeredMs !== undefined) return;
    starved.answeredMs = timeMs;
    starved.earliestMs = stampedLate ? starved.askedMs : timeMs;
  }

  /** @param own The commit's own callback. */
  frame(buffer: PixelBuffer, cause: Message, own: Debt | undefined): Life {
    const { surface, waking, releases, window, last } = this;
    const { client, current } = surface;
    const { coverage } = client;
    const { timeMs } = cause;
    const previousMs = last && last.timeMs >= coverage.resumedMs && coverage.timed ? last.timeMs : undefined;
    const waits = previousMs === undefined ? NO_WAITS : this.waitsBetween(previousMs, timeMs);
    const paced = waking.waitsFor('callback') || waking.waitsFor('feedback');
    const pacing = this.pacingCallbacks(previousMs ?? timeMs);
    const feedback = current.feedback && this.feedbacks.add(debt('feedback', timeMs, window.silences));
    // Another surface's callback may stay open for good, so it counts only if this one waits for it.
    const asks = !!(own ?? feedback) || ((pacing === this.callbacks || paced) && pacing.activeAfter(timeMs));
    const readiness = this.fences.frame(surface, buffer, cause);
    const record = blankRecord(surface, timeMs);
    const messages = surface.takeMessages(cause);
    const { siblingFrames, otherFrames } = this.framesSince(client.frames - 1);
    const life: Life = {
      surface,
      timeMs,
      frame: {
        type: 'frame',
        client,
        timeMs,
        surface,
        record,
        messages,
        threads: undefined,
        stacks: undefined,
      },
      record,
      previousMs,
      interrupted: this.interrupted || !coverage.canTimeSince(previousMs ?? timeMs),
      maybeSuspended: this.maybeSuspended,
      inPaceMs: window.silences.inPaceMs,
      silenceBefore: last?.silence,
      silence: window.silences.begin(timeMs, asks, readiness),
      waits,
      paced,
      skipped: paced && pacing.answeredAfter(this.firstCallback?.debt?.answeredMs ?? Infinity),
      wakersMs: this.wakers.some(hasCome) ? this.wakers.flatMap(({ timeMs }) => timeMs ?? []) : NO_TIMES,
      inputs: window.inputs.take(client, timeMs),
      siblingFrames,
      otherFrames,
      heardMs: coverage.stampedWhenHandled('request') ? (client.lastMessage('event')?.timeMs ?? 0) : timeMs,
      readiness,
      onGpu: buffer.layout.kind === 'dmabuf' || surface.explicitSync !== undefined,
      releasesHidden: surface.releasesHidden,
      queued: current.waitsForBarrier,
      targetMs: current.targetMs,
      callback: own ?? this.justAsked(timeMs),
      feedback,
      showing: undefined,
      unchanged:
        buffer === this.lastBuffer && current.damage.rectangles + current.bufferDamage.rectangles === 0,
      feedbackVoid: false,
      missedRefreshes: undefined,
      next: undefined,
      judged: false,
    };
    if (current.feedback) setState(current.feedback, 'wp_presentation_feedback', this.await(life));
    if (releases.debts.length > 0) releases.debts.length = 0;
    if (surface.buffersOwned > 0 && surface.buffersHeld === surface.buffersOwned)
      releases.add(debt('release', timeMs));
    if (last && !last.judged) last.next = life;
    this.last = life;
    this.lastBuffer = buffer;
    this.firstCallback = own ? { debt: own } : pacing.next();
    this.framesThen = { window: ++window.windowFrames, client: client.frames };
    const { deliberate, incidental } = this.shared.stimuli;
    this.wakers = [deliberate.next(), incidental.next()];
    this.interrupted = this.maybeSuspended = false;
    return life;
  }

  standstill(): Standstill | undefined {
    const { surface, last, waking } = this;
    if (!last) return undefined;
    const callbacks = this.pacingCallbacks(last.timeMs).open;
    const feedbacks = this.feedbacks.open;
    const awaited = [
      ...(waking.waitsFor('callback') ? callbacks.slice(-1) : []),
      ...(waking.waitsFor('feedback') ? feedbacks : []),
      // It may hold the one on the screen for good, so only a queue behind that one says that the client waits.
      ...(callbacks.length + feedbacks.length > 0 ? this.releases.open : []),
    ].at(0);
    return {
      last,
      interrupted: this.interrupted || !surface.client.coverage.canTimeSince(last.timeMs),
      inPaceMs: this.window.silences.inPaceMs,
      ...this.framesSince(surface.client.frames),
      owed: awaited && {
        callbacks: callbacks.length,
        feedbacks: feedbacks.length,
        buffers: surface.buffersHeld,
      },
      sinceMs: Math.max(last.timeMs, awaited?.askedMs ?? this.firstCallback?.debt?.answeredMs ?? 0),
    };
  }

  /** Lets go of the messages, which name objects that have ended. */
  retire(): void {
    this.inputs.clear();
    this.last = this.lastBuffer = undefined;
    this.awaited.length = 0;
  }

  private await(life: Life): Awaited {
    const { awaited } = this;
    const one = { life, commits: this.surface.commits };
    while (awaited.length > 0 && (!awaited[0].life || awaited.length >= MAX_AWAITED_FEEDBACK)) {
      awaited[0].life = undefined;
      awaited.shift();
    }
    awaited.push(one);
    return one;
  }

  private framesSince(clientFrames: number): Pick<Life, 'siblingFrames' | 'otherFrames'> {
    const siblingFrames = Math.max(0, this.window.windowFrames - this.framesThen.window);
    return { siblingFrames, otherFrames: clientFrames - this.framesThen.client - siblingFrames };
  }

  private waitsBetween(previousMs: number, timeMs: number): Waits {
    const ledgers = [
      this.pacingCallbacks(previousMs),
      this.releases,
      this.feedbacks,
      this.shared.roundtrips,
    ] as const;
    return this.waking.between(previousMs, timeMs, ledgers, this.firstCallback?.debt, this.surface.refreshMs);
  }

  private justAsked(timeMs: number): Debt | undefined {
    const last = this.callbacks.debts.at(-1);
    return last && last.answeredMs === undefined && timeMs - last.askedMs <= WITH_FRAME_MS ? last : undefined;
  }

  /** Its own if it has any; else it may be paced by those of another surface of its window. */
  private pacingCallbacks(sinceMs: number): Ledger {
    return this.callbacks.activeAfter(sinceMs) ? this.callbacks : this.window.windowCallbacks;
  }
}

/** With every field, so that all records have one shape. */
function blankRecord({ frames, refreshMs }: Surface, timeMs: number): Life['record'] {
  return {
    sequence: frames,
    timeMs,
    intervalMs: undefined,
    pauseMs: undefined,
    usualMs: undefined,
    refreshMs,
    compositorWaitMs: undefined,
    clientTimeMs: undefined,
    wokenMs: undefined,
    wokenBy: undefined,
    gpuWaitMs: undefined,
    shownMs: undefined,
    shownBy: undefined,
    shownIntervalMs: undefined,
    discarded: false,
    flags: undefined,
    excuse: undefined,
    late: undefined,
    normal: undefined,
    input: undefined,
  };
}
