import type { Message } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { RecentFlags } from '../series/recent-flags';
import { RecentValues } from '../series/recent-values';
import type { Debt } from './debts';

const SAMPLES = 32;
const STEPS = 30;
const MIN_SAMPLES = 4;
/** Stamps that are further than this from keeping step with the log are no times. */
const MAX_DRIFT_MS = 20;
/** A stamp has whole milliseconds, and a busy machine adds some. */
const NOISE_MS = 3;
/** Of a step between two callbacks: by how much a clock's own step may differ. */
const STEP_SHARE = 0.25;
const STEP_NOISE_MS = 1.5;
const MAX_LAG_MS = 60_000;
const WRAP_MS = 2 ** 32;
/** Weston and KWin stamp a frame callback with the last presentation, which may be long before they send it. */
const STAMPS_EARLY = /^(weston_|org_kde_plasma_|kde_output_)/;

/**
 * What the compositor's stamps are good for. A client's log has an event when the client handled it, which may be long after it came. This finds when it was
 * sent: from `delete_id`, which libwayland handles first, and from the compositor's own times.
 */
export class SendTimes {
  /** The log's time less the compositor's: for frame callbacks, and for presentations. */
  private readonly callbackLags = new RecentValues(SAMPLES);
  private readonly presentationLags = new RecentValues(SAMPLES);
  /** Whether the stamps took each recent step from one callback to the next too. */
  private readonly inStep = new RecentFlags(STEPS);
  private lastArrivalMs = NaN;
  private lastStampMs = NaN;

  constructor(readonly resumedMs: number) {}

  /** The latest at which the last event of an object can have come. */
  arrivalOf({ object: { deletedMs = Infinity }, timeMs }: Message): number {
    return deletedMs >= this.resumedMs ? Math.min(timeMs, deletedMs) : timeMs;
  }

  /** Takes a frame callback's stamp, and returns it if the stamps run like a clock. Some are a counter, or always 0. */
  clockStamp(arrivalMs: number, stampMs: number): number | undefined {
    const stepMs = arrivalMs - this.lastArrivalMs;
    const slipMs = Math.abs(stepMs - (stampMs - this.lastStampMs));
    if (stepMs > STEP_NOISE_MS) this.inStep.add(slipMs <= Math.max(STEP_NOISE_MS, stepMs * STEP_SHARE));
    this.lastArrivalMs = arrivalMs;
    this.lastStampMs = stampMs;
    return this.runsLikeClock ? stampMs : undefined;
  }

  /** Narrows the times of a frame callback's answer by its stamp. */
  callback(client: Client, debt: Debt, arrivalMs: number, stampMs: number): void {
    const lagMs = this.lagBehind(arrivalMs, stampMs);
    this.callbackLags.add(arrivalMs - stampMs);
    if (lagMs === undefined) return;
    // Later than the question, which is what `earliestMs` says while nothing is known.
    debt.earliestMs = Math.min(arrivalMs, Math.max(debt.askedMs + 0.001, arrivalMs - lagMs));
    if (lagMs === 0 || client.globals.size === 0) return;
    if (![...client.globals.values()].some((one) => STAMPS_EARLY.test(one.interface)))
      debt.answeredMs = debt.earliestMs;
  }

  /** When an input event with this stamp was sent. */
  input(handledMs: number, stampMs: number): number {
    return handledMs - (this.lagBehind(handledMs, stampMs) ?? 0);
  }

  /** What the presentation clock read at the start of the log, to within the quickest delivery of late. */
  presentationOrigin(arrivalMs: number, stampMs: number): number {
    this.presentationLags.add(arrivalMs - stampMs);
    return -this.presentationLags.percentile(0);
  }

  private get runsLikeClock(): boolean {
    return this.inStep.count >= MIN_SAMPLES - 1 && this.inStep.share > 0.5;
  }

  /** How much later than the quickest an event was handled; undefined if its stamp cannot tell. */
  private lagBehind(handledMs: number, stampMs: number): number | undefined {
    const lags = this.callbackLags;
    const quickestMs = lags.percentile(0);
    if (!this.runsLikeClock || lags.percentile(60) - quickestMs > MAX_DRIFT_MS) return undefined;
    const lagMs = (handledMs - stampMs - quickestMs) % WRAP_MS;
    if (lagMs < -MAX_DRIFT_MS || lagMs > MAX_LAG_MS) return undefined;
    return lagMs > NOISE_MS ? lagMs : 0;
  }
}
