import { CLOCK_MS, timespec } from './world';

const VARIABLE_MIN_MS = 1000 / 144;

/**
 * Takes the newest commit a little before each refresh, or the oldest in FIFO order, and shows it at that refresh.
 * With a variable rate it refreshes when there is something to show.
 */
export class Compositor {
  /** The truth: when each new picture reached the screen. */
  shownMs = [];
  periodMs;
  client;
  private commits = [];
  private onScreen;
  private busy = false;

  constructor(
    private world,
    public options,
  ) {
    this.periodMs = options.hertz ? 1000 / options.hertz : VARIABLE_MIN_MS;
  }

  commit(commit) {
    this.commits.push(commit);
    this.schedule();
  }

  answer(callback) {
    this.client.deliver(callback, 'done', { callback_data: Math.floor(CLOCK_MS + this.world.nowMs) }, true);
  }

  private schedule() {
    const { world, periodMs, options } = this;
    if (this.busy || this.commits.length === 0) return;
    this.busy = true;
    const leadMs = options.lead * periodMs;
    const refreshMs = options.hertz
      ? Math.ceil((world.nowMs + leadMs) / periodMs + 1e-6) * periodMs
      : Math.max(world.nowMs + leadMs, (this.shownMs.at(-1) ?? 0) + periodMs);
    world.at('compositor', refreshMs - leadMs + world.random() * 0.02 * periodMs, () =>
      this.repaint(refreshMs),
    );
  }

  private repaint(plannedMs) {
    const { world, commits, periodMs, options } = this;
    const count = commits[0].fifo ? 1 : commits.length;
    const taken = commits.splice(0, count);
    const doneMs = world.nowMs + world.slowdown('compositor');
    const lateMs = Math.max(0, doneMs - plannedMs);
    const refreshMs = plannedMs + (options.hertz ? Math.ceil(lateMs / periodMs) * periodMs : lateMs);
    const frames = taken.filter(({ buffer }) => buffer);
    const frame = frames.pop();
    const answerAll = () => taken.forEach(({ callback }) => callback && this.answer(callback));
    for (const { feedback } of frames) if (feedback) this.client.deliver(feedback, 'discarded', {}, true);
    for (const replaced of frames) this.client.release(replaced);
    if (frame) this.shownMs.push(refreshMs);
    if (options.answersAtRepaint) world.at('compositor', doneMs, answerAll);
    world.at('compositor', refreshMs + 0.05, () => {
      if (frame && this.onScreen) this.client.release(this.onScreen);
      this.onScreen = frame ?? this.onScreen;
      if (frame?.feedback) {
        const refresh = options.hertz ? Math.round(periodMs * 1e6) : 0;
        this.client.deliver(
          frame.feedback,
          'presented',
          { ...timespec(refreshMs), refresh, seq_hi: 0, seq_lo: 0, flags: 0 },
          true,
        );
      }
      if (!options.answersAtRepaint) answerAll();
      this.busy = false;
      this.schedule();
    });
  }
}
