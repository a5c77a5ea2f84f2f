import { MAX_PICTURE_BYTES, MAX_PICTURES } from './limits';
import type { ModelEvent } from './model-events';
import type { Picture } from './state/pixel-record';

/** Those with the lowest value are dropped first. */
const PRIORITIES: Readonly<Record<Picture['reason'], number>> = {
  frame: 0,
  step: 1,
  last: 2,
  freeze: 3,
  finding: 3,
};

/** The pictures of a run with `--pixels`, in bounded memory. */
export class Pictures {
  /** In order of time. */
  readonly all: Picture[] = [];
  /** How many frames were read, and how many were not. */
  readonly frames = { read: 0, skipped: 0 };
  private bytes = 0;

  add({ id, timeMs, client, window, reason, step, width, height, png }: Picture): void {
    const { all } = this;
    const picture = { id, timeMs, client, window, reason, step, width, height, png };
    all.splice(all.findLastIndex((one) => one.timeMs <= timeMs) + 1, 0, picture);
    this.bytes += png.length;
    while (this.bytes > MAX_PICTURE_BYTES || all.length > MAX_PICTURES)
      this.bytes -= all.splice(this.leastNeeded(), 1)[0].png.length;
  }

  event(event: ModelEvent): void {
    if (event.type !== 'hang') return;
    const { all } = this;
    const at = all.findLastIndex(
      ({ client, reason }) => client === event.client.id && /frame|freeze/.test(reason),
    );
    if (all[at]?.reason === 'frame') all[at] = { ...all[at], reason: 'freeze' };
  }

  /** Among those of the lowest priority, the one that leaves the shortest gap, so that the rest cover the run evenly. */
  private leastNeeded(): number {
    const { all } = this;
    const priority = Math.min(...all.map(({ reason }) => PRIORITIES[reason]));
    const gaps = all.map(({ reason }, at) =>
      PRIORITIES[reason] > priority
        ? Infinity
        : Math.min(Number.MAX_VALUE, (all[at + 1]?.timeMs ?? Infinity) - (all[at - 1]?.timeMs ?? -Infinity)),
    );
    return gaps.indexOf(Math.min(...gaps));
  }
}
