import { performance } from 'node:perf_hooks';
import type { ClockOrigins } from '@wlhax/model';
import { thousandths } from '@wlhax/model/units';
import { CLOCK_BOOTTIME, CLOCK_MONOTONIC, CLOCK_MONOTONIC_RAW, CLOCK_REALTIME } from './abi';
import { libc } from './libc';

const ATTEMPTS = 3;

export function readClockMs(clock: number): number {
  const time = new BigInt64Array(2);
  libc().clock_gettime(clock, time);
  return Number(time[0]) * 1000 + Number(time[1]) / 1e6;
}

/** `other` minus `own`, from the attempt that was least disturbed. */
function offsetBetween(other: () => number, own: () => number): number {
  let best = { spread: Infinity, offset: 0 };
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const before = own();
    const value = other();
    const after = own();
    if (after - before < best.spread) best = { spread: after - before, offset: value - (before + after) / 2 };
  }
  return best.offset;
}

/** CLOCK_MONOTONIC, in milliseconds since the session's origin. `performance.now` reads it without allocating. */
export class SessionClock {
  private readonly offsetMs: number;

  constructor(readonly originMs: number) {
    this.offsetMs =
      offsetBetween(
        () => readClockMs(CLOCK_MONOTONIC),
        () => performance.now(),
      ) - originMs;
  }

  /** In whole microseconds, which is what a capture stores. */
  readonly now = (): number => thousandths(performance.now() + this.offsetMs);

  /** The other clocks drift relative to this one, so this is called again at each tick. */
  origins(): ClockOrigins {
    const others = [CLOCK_REALTIME, CLOCK_MONOTONIC_RAW, CLOCK_BOOTTIME].map((clock) => [
      clock,
      offsetBetween(() => readClockMs(clock), this.now),
    ]);
    const origins = [[CLOCK_MONOTONIC, this.originMs], ...others];
    return Object.fromEntries(origins.map(([clock, originMs]) => [clock, thousandths(originMs)]));
  }
}
