import type { Message } from '@wlhax/wire';
import type { PixelBuffer } from '../../state/buffer';
import type { Client } from '../../state/client';
import type { StateEvent } from '../../state/events';
import type { StateObserver, ExchangeDetails } from '../../state/observer';
import type { Surface } from '../../state/surface';
import type { FrameCallback } from '../../state/surface-state';
import { elapsed } from '../../units';
import type { EvidenceStore } from '../evidence/evidence-store';
import { pendingReply, replyOf, ReplyQueue, type PendingReply } from './replies';
import type { Exchange, Frame, Presentation, Release } from './events';
import { Exchanges } from './exchanges';
import type { FrameTimeline } from './frame-timeline';
import type { Input } from './inputs';
import { SendTimes } from './send-times';
import { WakeEvents } from './wake-events';
import { SurfaceObserver } from './surface-observer';

/** The value of each clock at the start of the session, in milliseconds, by clock id. */
export type ClockOrigins = Readonly<Record<number, number | undefined>>;

export interface TimingContext {
  readonly clocks: ClockOrigins;
  /** Nothing before this is measured. */
  readonly fromMs: number;
  readonly evidence: EvidenceStore;
}

/** Turns the changes in one client's state into frame timelines and other timed events. */
export abstract class ClientObserver implements StateObserver {
  readonly exchanges: Exchanges;
  readonly wakeEvents = new WakeEvents();
  readonly roundtrips = new ReplyQueue();
  menuInput: Input | undefined;
  protected readonly surfaceObservers = new WeakMap<Surface, SurfaceObserver>();
  private sendTimesCache: SendTimes | undefined;
  private readonly lastFrameByBuffer = new WeakMap<PixelBuffer, Frame | undefined>();

  constructor(readonly context: TimingContext) {
    this.exchanges = new Exchanges(context, (exchange) => this.emitInOrder(() => exchange));
  }

  abstract event(event: StateEvent): void;

  /** Creates and emits the event once every earlier frame has been classified. */
  abstract emitInOrder(make: () => Presentation | Release | Exchange): void;

  protected abstract committed(timeline: FrameTimeline): void;

  /** A cut in a log breaks its timeline, so the clock offsets that were learnt before it are discarded. */
  sendTimes({ coverage: { resumedMs } }: Client): SendTimes {
    if (this.sendTimesCache?.resumedMs !== resumedMs) this.sendTimesCache = new SendTimes(resumedMs);
    return this.sendTimesCache;
  }

  of(surface: Surface): SurfaceObserver {
    let observer = this.surfaceObservers.get(surface);
    if (!observer)
      this.surfaceObservers.set(
        surface,
        (observer = new SurfaceObserver(surface, this, this.context.evidence.fences)),
      );
    return observer;
  }

  applied(surface: Surface, cause: Message, pacing: FrameCallback | undefined): void {
    const { attached, buffer } = surface.current;
    if (pacing) pacing.observed ??= pendingReply('callback', cause.timeMs, this.of(surface).window.replyGaps);
    const callback = pacing && replyOf(pacing);
    if (attached && buffer) this.frame(surface, buffer, cause, callback);
    else if (attached) this.interrupted(surface, true);
    if (callback) this.of(surface).expectCallback(callback);
  }

  interrupted(surface: Surface, certain: boolean): void {
    this.surfaceObservers.get(surface)?.interrupt(certain);
  }

  retired(surface: Surface): void {
    this.surfaceObservers.get(surface)?.retire();
  }

  released(buffer: PixelBuffer, heldSinceMs: number | undefined, timeMs: number, message?: Message): void {
    const { client, surface } = buffer;
    const { coverage } = client;
    const frame = this.lastFrameByBuffer.get(buffer);
    this.lastFrameByBuffer.set(buffer, undefined);
    // A release point that the probe could not time was signalled at some moment before `timeMs`.
    if (surface && (heldSinceMs !== undefined || !message))
      this.of(surface).bufferReleased(
        timeMs,
        heldSinceMs === undefined || coverage.stampedWhenHandled('event'),
      );
    if (heldSinceMs === undefined) return;
    if (message) surface?.keepMessage(message);
    if (!coverage.canTimeSince(heldSinceMs) || heldSinceMs < this.context.fromMs) return;
    const heldMs = elapsed(heldSinceMs, timeMs);
    this.emitInOrder(() => ({ type: 'release', client, timeMs, buffer, frame, heldMs, message }));
  }

  exchangeEnded(
    client: Client,
    type: 'ping' | 'configure',
    question: Message,
    answer: Message | undefined,
    details?: ExchangeDetails,
  ): void {
    if (answer) this.exchanges.answer(client, type, question, answer, details);
    else this.exchanges.endUnanswered(client, type, question, details);
  }

  private frame(
    surface: Surface,
    buffer: PixelBuffer,
    cause: Message,
    callback: PendingReply | undefined,
  ): void {
    const timeline = this.of(surface).frame(buffer, cause, callback);
    this.lastFrameByBuffer.set(buffer, timeline.frame);
    this.committed(timeline);
    if (surface.client.frames === 1) this.exchanges.endStartup(cause.timeMs, surface, [cause]);
  }
}

/** Every client's observer is a `ClientObserver`. */
export function observerOf(client: Client): ClientObserver {
  return client.observer as ClientObserver;
}
