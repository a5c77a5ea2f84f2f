import type { Message } from '@wlhax/wire';
import type { PixelBuffer } from '../../state/buffer';
import type { Client } from '../../state/client';
import type { StateEvent } from '../../state/events';
import type { Observer, QuestionDetails } from '../../state/observer';
import type { Surface } from '../../state/surface';
import type { FrameCallback } from '../../state/surface-state';
import { elapsed } from '../../units';
import type { Evidence } from '../evidence/evidence';
import { debt, debtOf, Ledger, type Debt } from './debts';
import type { Exchange, Frame, Presentation, Release } from './events';
import { Exchanges } from './exchanges';
import type { Life } from './life';
import { SendTimes } from './send-times';
import { Stimuli } from './stimuli';
import { SurfaceWatch } from './surface-watch';

/** What each clock read, in milliseconds, at the start of the session; by clock id. */
export type ClockOrigins = Readonly<Record<number, number | undefined>>;

export interface Setting {
  readonly clocks: ClockOrigins;
  /** Nothing before this is measured. */
  readonly fromMs: number;
  readonly evidence: Evidence;
}

/** Turns what one client's state reports into the lives of its frames, and its other timed events. */
export abstract class ClientWatch implements Observer {
  readonly exchanges: Exchanges;
  readonly stimuli = new Stimuli();
  readonly roundtrips = new Ledger();
  protected readonly watches = new WeakMap<Surface, SurfaceWatch>();
  private sent: SendTimes | undefined;
  private readonly lastShownIn = new WeakMap<PixelBuffer, Frame | undefined>();

  constructor(readonly setting: Setting) {
    this.exchanges = new Exchanges(setting, (exchange) => this.saw(() => exchange));
  }

  abstract event(event: StateEvent): void;

  /** The event is made once every frame so far has been judged. */
  abstract saw(make: () => Presentation | Release | Exchange): void;

  protected abstract committed(life: Life): void;

  /** A cut in a log splices its time, so what was learnt of the clocks before it is void. */
  sendTimes({ coverage: { resumedMs } }: Client): SendTimes {
    if (this.sent?.resumedMs !== resumedMs) this.sent = new SendTimes(resumedMs);
    return this.sent;
  }

  of(surface: Surface): SurfaceWatch {
    let watch = this.watches.get(surface);
    if (!watch)
      this.watches.set(surface, (watch = new SurfaceWatch(surface, this, this.setting.evidence.fences)));
    return watch;
  }

  applied(surface: Surface, cause: Message, pacing: FrameCallback | undefined): void {
    const { attached, buffer } = surface.current;
    if (pacing) pacing.observed ??= debt('callback', cause.timeMs, this.of(surface).window.silences);
    const callback = pacing && debtOf(pacing);
    if (attached && buffer) this.frame(surface, buffer, cause, callback);
    else if (attached) this.interrupted(surface, true);
    if (callback) this.of(surface).awaits(callback);
  }

  interrupted(surface: Surface, certain: boolean): void {
    this.watches.get(surface)?.interrupt(certain);
  }

  retired(surface: Surface): void {
    this.watches.get(surface)?.retire();
  }

  released(buffer: PixelBuffer, heldSinceMs: number | undefined, timeMs: number, message?: Message): void {
    const { client, surface } = buffer;
    const { coverage } = client;
    const frame = this.lastShownIn.get(buffer);
    this.lastShownIn.set(buffer, undefined);
    // A release point that the probe could not time came at some moment before `timeMs`.
    if (surface && (heldSinceMs !== undefined || !message))
      this.of(surface).relieve(timeMs, heldSinceMs === undefined || coverage.stampedWhenHandled('event'));
    if (heldSinceMs === undefined) return;
    if (message) surface?.note(message);
    if (!coverage.canTimeSince(heldSinceMs) || heldSinceMs < this.setting.fromMs) return;
    const heldMs = elapsed(heldSinceMs, timeMs);
    this.saw(() => ({ type: 'release', client, timeMs, buffer, frame, heldMs, message }));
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

  private frame(surface: Surface, buffer: PixelBuffer, cause: Message, callback: Debt | undefined): void {
    const life = this.of(surface).frame(buffer, cause, callback);
    this.lastShownIn.set(buffer, life.frame);
    this.committed(life);
    if (surface.client.frames === 1) this.exchanges.endStartup(cause.timeMs, surface, [cause]);
  }
}

/** The model gives each client one of these as its observer. */
export function watchOf(client: Client): ClientWatch {
  return client.observer as ClientWatch;
}
