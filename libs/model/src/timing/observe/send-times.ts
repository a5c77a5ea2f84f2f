import type { Message } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { RecentFlags } from '../series/recent-flags';
import { RecentValues } from '../series/recent-values';
import type { PendingReply } from './replies';

const SAMPLES = 32;
const STEPS = 30;
const MIN_SAMPLES = 4;
/** Timestamps that drift further than this from the log's times are not treated as a clock. */
const MAX_DRIFT_MS = 20;
/** A timestamp has whole milliseconds, and a busy machine adds some noise. */
const NOISE_MS = 3;
/** By what share the step between two timestamps may differ from the time between their callbacks. */
const STEP_SHARE = 0.25;
const STEP_NOISE_MS = 1.5;
const MAX_LAG_MS = 60_000;
const WRAP_MS = 2 ** 32;
/** Weston and KWin stamp a frame callback with the last presentation, which may be long before they send it. */
const STAMPS_EARLY = /^(weston_|org_kde_plasma_|kde_output_)/;

/**
 * Estimates when the compositor sent an event. A client's log shows an event when the client handled it, which may be
 * much later. The estimate uses `delete_id`, which libwayland handles first, and the compositor's own timestamps.
 */
export class SendTimes {
  /** The log's time minus the compositor's timestamp, for frame callbacks and for presentations. */
  private readonly callbackLags = new RecentValues(SAMPLES);
  private readonly presentationLags = new RecentValues(SAMPLES);
  /** For each recent pair of callbacks, whether the timestamps advanced as much as the log's time. */
  private readonly inStep = new RecentFlags(STEPS);
  private lastArrivalMs = NaN;
  private lastStampMs = NaN;

  constructor(readonly resumedMs: number) {}

  /** The latest time at which an object's last event can have arrived. */
  arrivalOf({ object: { deletedMs = Infinity }, timeMs }: Message): number {
    return deletedMs >= this.resumedMs ? Math.min(timeMs, deletedMs) : timeMs;
  }

  /**
   * Records a frame callback's timestamp, and returns it if the timestamps behave like a clock. Some compositors send a
   * counter, or always 0.
   */
  clockStamp(arrivalMs: number, stampMs: number): number | undefined {
    const stepMs = arrivalMs - this.lastArrivalMs;
    const slipMs = Math.abs(stepMs - (stampMs - this.lastStampMs));
    if (stepMs > STEP_NOISE_MS) this.inStep.add(slipMs <= Math.max(STEP_NOISE_MS, stepMs * STEP_SHARE));
    this.lastArrivalMs = arrivalMs;
    this.lastStampMs = stampMs;
    return this.runsLikeClock ? stampMs : undefined;
  }

  /** Narrows down when a frame callback was answered, using its timestamp. */
  callback(client: Client, debt: PendingReply, arrivalMs: number, stampMs: number): void {
    const lagMs = this.lagBehind(arrivalMs, stampMs);
    this.callbackLags.add(arrivalMs - stampMs);
    if (lagMs === undefined) return;
    // Strictly after the request, because `earliestMs` equal to the request's time means that nothing is known.
    debt.earliestMs = Math.min(arrivalMs, Math.max(debt.requestedMs + 0.001, arrivalMs - lagMs));
    if (lagMs === 0 || client.globals.size === 0) return;
    if (![...client.globals.values()].some((one) => STAMPS_EARLY.test(one.interface)))
      debt.answeredMs = debt.earliestMs;
  }

  /** When an input event with this stamp was sent. */
  input(handledMs: number, stampMs: number): number {
    return handledMs - (this.lagBehind(handledMs, stampMs) ?? 0);
  }

  /** The value of the presentation clock at the start of the log, accurate to the fastest recent delivery. */
  presentationOrigin(arrivalMs: number, stampMs: number): number {
    this.presentationLags.add(arrivalMs - stampMs);
    return -this.presentationLags.percentile(0);
  }

  private get runsLikeClock(): boolean {
    return this.inStep.count >= MIN_SAMPLES - 1 && this.inStep.share > 0.5;
  }

  /** How much longer than the fastest delivery an event took to be handled. Undefined if its timestamp cannot tell. */
  private lagBehind(handledMs: number, stampMs: number): number | undefined {
    const lags = this.callbackLags;
    const quickestMs = lags.percentile(0);
    if (!this.runsLikeClock || lags.percentile(60) - quickestMs > MAX_DRIFT_MS) return undefined;
    const lagMs = (handledMs - stampMs - quickestMs) % WRAP_MS;
    if (lagMs < -MAX_DRIFT_MS || lagMs > MAX_LAG_MS) return undefined;
    return lagMs > NOISE_MS ? lagMs : 0;
  }
}
