import type { Message } from '@wlhax/wire';
import type { PixelBuffer } from '../state/buffer';
import type { Client } from '../state/client';
import type { StateEvent } from '../state/events';
import type { Observer, QuestionDetails } from '../state/observer';
import type { Surface } from '../state/surface';
import type { FrameCallback } from '../state/surface-state';
import { setState } from '../state/tracker';
import { elapsed } from '../units';
import { Distribution } from './distribution';
import type { Frame } from './events';
import { Exchanges } from './exchanges';
import { FrameTimer } from './frame-timer';
import { Stimuli } from './stimuli';
import type { Timing } from './timing';

/** Input that gets no frame within this time was not meant to cause one. */
const INPUT_TIMEOUT_MS = 1000;

/** Times one client, from what its state reports. */
export class ClientTiming implements Observer {
  readonly exchanges = new Exchanges((exchange) => this.context.emit(exchange));
  readonly bufferHolds = new Distribution();
  readonly stimuli = new Stimuli();
  private readonly timers = new WeakMap<Surface, FrameTimer>();
  private readonly lastShownIn = new WeakMap<PixelBuffer, Frame>();

  constructor(readonly context: Timing) {}

  timerOf(surface: Surface): FrameTimer {
    let timer = this.timers.get(surface);
    if (!timer) this.timers.set(surface, (timer = new FrameTimer(surface, this.stimuli)));
    return timer;
  }

  /** Starts "input to commit", unless earlier input is still waiting for its frame. */
  noteInput(focus: Surface, message: Message): void {
    const window = this.timerOf(focus.root);
    if (!window.input || message.timeMs - window.input.timeMs > INPUT_TIMEOUT_MS) window.input = message;
  }

  applied(surface: Surface, cause: Message, pacing: FrameCallback | undefined): void {
    const { attached, buffer } = surface.current;
    if (attached && buffer) this.frame(surface, buffer, cause);
    else if (attached) this.interrupted(surface);
    if (pacing) this.timerOf(surface).awaits(pacing);
  }

  interrupted(surface: Surface): void {
    this.timers.get(surface)?.interrupt();
  }

  retired(surface: Surface): void {
    this.timers.get(surface)?.retire();
  }

  released(buffer: PixelBuffer, heldSinceMs: number | undefined, timeMs: number, message?: Message): void {
    const { client, surface } = buffer;
    const frame = this.lastShownIn.get(buffer);
    this.lastShownIn.delete(buffer);
    if (heldSinceMs === undefined) return;
    if (surface) this.timerOf(surface).relieve(timeMs);
    if (message) surface?.note(message);
    if (client.gatedAfter(heldSinceMs)) return;
    const heldMs = elapsed(heldSinceMs, timeMs);
    this.bufferHolds.add(heldMs);
    this.context.emit({ type: 'release', client, timeMs, buffer, frame, heldMs, message });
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
    for (const surface of client.surfaces) this.timers.get(surface)?.tick(timeMs);
  }

  /** No more of its messages will be followed. */
  finish(client: Client): void {
    for (const surface of client.surfaces) this.interrupted(surface);
  }

  private frame(surface: Surface, buffer: PixelBuffer, cause: Message): void {
    const { client, current } = surface;
    const timer = this.timerOf(surface);
    const frame = timer.frame(cause);
    this.lastShownIn.set(buffer, frame);
    if (current.feedback) setState(current.feedback, 'wp_presentation_feedback', frame);
    if (surface.buffersOwned > 0 && surface.buffersHeld === surface.buffersOwned) timer.starve(cause.timeMs);
    this.context.emit(frame);
    if (client.frames === 1) this.exchanges.endStartup(cause.timeMs, surface, [cause]);
    const window = this.timerOf(surface.root);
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
  return timingOf(surface.client).timerOf(surface);
}
