import type { Message } from '@wlhax/wire';
import type { PixelBuffer } from '../state/buffer';
import type { Client } from '../state/client';
import type { StateEvent } from '../state/events';
import type { Observer, QuestionDetails } from '../state/observer';
import type { Surface } from '../state/surface';
import type { FrameCallback } from '../state/surface-state';
import { setState } from '../state/tracker';
import { elapsed } from '../units';
import { debt, debtOf, Ledger, type Debt } from './debts';
import { Distribution } from './figures/distribution';
import type { Frame, TimingEvent } from './events';
import { Exchanges } from './exchanges';
import type { ClientFigures } from './figures/client-figures';
import type { FrameTimer, SurfaceFigures } from './figures/surface-figures';
import { HeldEvents } from './held-events';
import type { Life } from './life';
import { SendTimes } from './send-times';
import { Stimuli } from './stimuli';
import { SurfaceTiming } from './surface-timing';
import type { Timing } from './timing';

/** Input that gets no frame within this time was not meant to cause one. */
const INPUT_TIMEOUT_MS = 1000;

/** Times one client, from what its state reports. */
export class ClientTiming implements Observer {
  readonly exchanges: Exchanges;
  readonly bufferHolds = new Distribution();
  readonly stimuli = new Stimuli();
  readonly roundtrips = new Ledger();
  private sent: SendTimes | undefined;
  private readonly surfaces = new WeakMap<Surface, SurfaceTiming>();
  private readonly lastShownIn = new WeakMap<PixelBuffer, Frame | undefined>();
  private readonly held: HeldEvents;

  constructor(readonly context: Timing) {
    this.held = new HeldEvents(context.waiting);
    this.exchanges = new Exchanges(context, (exchange) => this.emit(exchange));
  }

  /** A cut in a log splices its time, so what was learnt of the clocks before it is void. */
  sendTimes({ cutMs }: Client): SendTimes {
    if (this.sent?.cutMs !== cutMs) this.sent = new SendTimes(cutMs);
    return this.sent;
  }

  of(surface: Surface): SurfaceTiming {
    let timing = this.surfaces.get(surface);
    if (!timing) this.surfaces.set(surface, (timing = new SurfaceTiming(surface, this)));
    return timing;
  }

  /** Runs it once every frame so far has been judged. */
  inTurn(action: () => void): void {
    this.held.add(() => (action(), true), this.context.nowMs);
  }

  /** Starts "input to commit", unless earlier input is still waiting for its frame. */
  noteInput(focus: Surface, message: Message): void {
    const window = this.of(focus.root);
    if (!window.input || message.timeMs - window.input.timeMs > INPUT_TIMEOUT_MS) window.input = message;
  }

  applied(surface: Surface, cause: Message, pacing: FrameCallback | undefined): void {
    const { attached, buffer } = surface.current;
    if (pacing) pacing.observed ??= debt('callback', cause.timeMs);
    const callback = pacing && debtOf(pacing);
    if (attached && buffer) this.frame(surface, buffer, cause, callback);
    else if (attached) this.interrupted(surface, true);
    if (callback) this.of(surface).awaits(callback);
  }

  interrupted(surface: Surface, certain: boolean): void {
    this.surfaces.get(surface)?.interrupt(certain);
  }

  retired(surface: Surface): void {
    this.surfaces.get(surface)?.retire();
  }

  released(buffer: PixelBuffer, heldSinceMs: number | undefined, timeMs: number, message?: Message): void {
    const { client, surface } = buffer;
    const frame = this.lastShownIn.get(buffer);
    this.lastShownIn.set(buffer, undefined);
    // A release point that the probe could not time came at some moment before `timeMs`.
    if (surface && (heldSinceMs !== undefined || !message))
      this.of(surface).relieve(timeMs, heldSinceMs === undefined || client.loggedBy === 'client');
    if (heldSinceMs === undefined) return;
    if (message) surface?.note(message);
    if (client.gatedAfter(heldSinceMs) || heldSinceMs < this.context.fromMs) return;
    const heldMs = elapsed(heldSinceMs, timeMs);
    this.bufferHolds.add(heldMs);
    this.emit({ type: 'release', client, timeMs, buffer, frame, heldMs, message });
  }

  asked(
    client: Client,
    type: 'ping' | 'configure',
    question: Message,
    answer: Message | undefined,
    details?: QuestionDetails,
  ): void {
    if (answer) this.exchanges.answer(client, type, question, answer, details);
    else this.exchanges.abandon(client, type, question, details);
  }

  event(event: StateEvent): void {
    this.context.emit(event);
  }

  /** About once a second. */
  tick(client: Client, timeMs: number): void {
    this.held.release(timeMs);
    for (const surface of client.surfaces) this.surfaces.get(surface)?.tick(timeMs);
    this.lookForHangs(client, timeMs);
  }

  /** No more of its messages will be followed. */
  finish(client: Client): void {
    const { nowMs, threads, fences, stacks } = this.context;
    this.held.release(Infinity);
    if (client.complete) this.lookForHangs(client, nowMs);
    for (const evidence of [threads, fences, stacks]) evidence.forget(client);
  }

  private lookForHangs(client: Client, timeMs: number): void {
    if (timeMs < this.context.fromMs) return;
    for (const surface of client.surfaces) {
      const hang = this.surfaces.get(surface)?.hang(timeMs);
      if (hang) this.emit(hang);
    }
  }

  private emit(event: TimingEvent): void {
    this.inTurn(() => this.context.emit(event));
  }

  /** Returns false while the frame has to wait. This may run in another client's turn, which a fault must not touch. */
  private conclude({ judge, timer }: SurfaceTiming, life: Life, nowMs: number): boolean {
    const { context } = this;
    const { frame } = life;
    try {
      if (!judge.judge(life, nowMs)) return false;
      const {
        sequence,
        timeMs,
        intervalMs,
        pauseMs,
        usualMs,
        refreshMs,
        compositorWaitMs,
        clientTimeMs,
        wokenMs,
        wokenBy,
        gpuWaitMs,
        shownMs,
        shownBy,
        shownIntervalMs,
        discarded,
        late,
      } = frame;
      frame.record = {
        sequence,
        timeMs,
        intervalMs,
        pauseMs,
        usualMs,
        refreshMs,
        compositorWaitMs,
        clientTimeMs,
        wokenMs,
        wokenBy,
        gpuWaitMs,
        shownMs,
        shownBy,
        shownIntervalMs,
        discarded,
        late,
        normal: late && timer.normal,
      };
      if (frame.timeMs < context.fromMs) return true;
      timer.count(frame.record);
      context.emit(frame);
    } catch (error) {
      this.held.clear();
      context.fail(frame.client, error);
    }
    return true;
  }

  private frame(surface: Surface, buffer: PixelBuffer, cause: Message, callback: Debt | undefined): void {
    const { client, current } = surface;
    const timing = this.of(surface);
    const life = timing.frame(buffer, cause, callback);
    this.lastShownIn.set(buffer, life.frame);
    if (current.feedback) setState(current.feedback, 'wp_presentation_feedback', life);
    this.held.add((nowMs) => this.conclude(timing, life, nowMs), cause.timeMs);
    if (client.frames === 1) this.exchanges.endStartup(cause.timeMs, surface, [cause]);
    const window = this.of(surface.root);
    const { input } = window;
    window.input = undefined;
    if (input && cause.timeMs - input.timeMs <= INPUT_TIMEOUT_MS)
      this.exchanges.answer(client, 'input', input, cause, { surface });
  }
}

/** The model gives each client one of these as its observer. */
export function timingOf(client: Client): ClientTiming {
  return client.observer as ClientTiming;
}

export function timerOf(surface: Surface): FrameTimer {
  return timingOf(surface.client).of(surface).timer;
}

export function surfaceFigures(surface: Surface): SurfaceFigures {
  return timerOf(surface);
}

export function clientFigures(client: Client): ClientFigures {
  const { exchanges, bufferHolds, context } = timingOf(client);
  return {
    durations: exchanges.durations,
    startup: exchanges.startup,
    startupRoundtrips: exchanges.startupRoundtrips,
    bufferHolds,
    inputToScreen: undefined,
    cpu: (side) => context.threads.cpu(client, side),
    contrast: (surface) => context.stacks.contrast(surface),
    profiled: context.stacks.inUse,
  };
}
