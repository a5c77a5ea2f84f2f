import type { Output } from '@wlhax/sys';
import { clip, printable } from '@wlhax/wire';

const WIDTH = 30;
const REDRAW_MS = 200;
const ERASE_LINE = '\r\x1b[K';

/** One line on a terminal, for a replay that takes a while. */
export class ProgressBar {
  private timer: NodeJS.Timeout | undefined;
  private shown = false;

  constructor(private readonly output: Output) {}

  /** @param progress From 0 to 1; undefined where the length is not known. */
  follow(name: string, progress: () => number | undefined): void {
    this.timer = setInterval(() => {
      const done = progress();
      if (done === undefined || this.output.queuedBytes > 0) return;
      const bar = '█'.repeat(Math.round(done * WIDTH)).padEnd(WIDTH, '░');
      this.output.write(`${ERASE_LINE}${bar} ${Math.floor(done * 100)}% ${printable(clip(name, WIDTH))}`);
      this.shown = true;
    }, REDRAW_MS);
  }

  erase(): void {
    if (this.shown) this.output.write(ERASE_LINE);
    this.shown = false;
  }

  stop(): void {
    clearInterval(this.timer);
    this.erase();
  }
}
