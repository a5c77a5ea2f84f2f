import type { LinkWatcher, WatchedLink } from '../probe';
import { Field, isDrawing, type Board } from './board';

/** An attach and a commit. A round-trip, a pong and an empty commit with its callback are all shorter. */
const MIN_FRAME_BYTES = 28;
/** Reads that are closer belong to one frame. It also bounds the cost in a flood. */
const SAME_FRAME_MS = 1.5;
/** A longer gap says nothing of the cadence. */
const MAX_CADENCE_MS = 100;
const GAPS_KEPT = 16;
const LEARN_EVERY = 4;
const FIRST_CADENCE_MS = 1000 / 60;
/** A frame that misses one refresh must be caught while it is still late. */
const patienceFor = (cadenceMs: number): number => cadenceMs * 1.15 + 1;
/** However fast the app draws, the compositor need not answer more often than it refreshes. */
const MIN_COMPOSITOR_PATIENCE_MS = patienceFor(FIRST_CADENCE_MS);
const MIN_ANSWER_MS = 3;
/** The sampler then does not compete with the compositor for the frame that has just come. */
const AFTER_END_MS = 1;
/** Until then the samples of the gap itself are close enough together. */
const NUDGE_AFTER_MS = 30;
/** An app that answers its input sooner than this needs no look. */
const NUDGE_PATIENCE_MS = 12;
const NUDGE_EVERY_MS = 100;

/** The rhythm of one client's frames. */
class Pulse {
  lastMs = -Infinity;
  eventMs = -Infinity;
  patienceMs = patienceFor(FIRST_CADENCE_MS);
  private readonly gaps = new Float64Array(GAPS_KEPT).fill(FIRST_CADENCE_MS);
  private readonly sorted = new Float64Array(GAPS_KEPT);
  private count = 0;

  constructor(readonly slot: Float64Array) {}

  beat(timeMs: number): void {
    const gapMs = timeMs - this.lastMs;
    this.lastMs = timeMs;
    if (gapMs > MAX_CADENCE_MS) return;
    this.gaps[this.count++ % GAPS_KEPT] = gapMs;
    if (this.count % LEARN_EVERY !== 0) return;
    this.sorted.set(this.gaps);
    // The upper quartile, because a frame may take several reads, and a film two and three refreshes in turn.
    this.patienceMs = patienceFor(this.sorted.sort()[GAPS_KEPT * 0.75 - 1]);
  }
}

/**
 * Tells from the times and sizes of reads alone when a frame is overdue. Each frame pushes a timer back, so the
 * sampler sleeps through an animation that is on time.
 */
export class Silences implements LinkWatcher {
  private readonly pulses = new Map<number, Pulse>();
  private readonly taken: Float64Array[] = [];
  private readonly free: Float64Array[];

  constructor(
    private readonly board: Board,
    private readonly setTimer: (timeMs: number) => void,
  ) {
    this.free = board.slots.toReversed();
  }

  opened({ id, clientFd, compositorFd }: WatchedLink): void {
    const slot = this.free.pop();
    if (!slot) return;
    slot[Field.appFd] = clientFd;
    slot[Field.compositorFd] = compositorFd;
    slot[Field.beats] = 0;
    slot.fill(Infinity, Field.appDueMs, Field.endedMs + 1);
    slot[Field.client] = id;
    this.taken.push(slot);
    this.pulses.set(id, new Pulse(slot));
  }

  forwarded({ id }: WatchedLink, fromClient: boolean, timeMs: number, length: number): void {
    if (fromClient && length < MIN_FRAME_BYTES) return;
    const pulse = this.pulses.get(id);
    if (!pulse) return;
    if (!fromClient) this.event(pulse, timeMs);
    else if (timeMs - pulse.lastMs >= SAME_FRAME_MS) this.frame(pulse, timeMs);
  }

  closed({ id }: WatchedLink): void {
    const slot = this.pulses.get(id)?.slot;
    if (!slot) return;
    slot[Field.client] = 0;
    this.pulses.delete(id);
    this.free.push(...this.taken.splice(this.taken.indexOf(slot), 1));
  }

  private frame(pulse: Pulse, timeMs: number): void {
    const { slot } = pulse;
    const animating = timeMs - pulse.lastMs < pulse.patienceMs;
    pulse.beat(timeMs);
    slot[Field.beats]++;
    if (timeMs >= slot[Field.appDueMs]) slot[Field.endedMs] = timeMs + AFTER_END_MS;
    slot[Field.appDueMs] = timeMs + pulse.patienceMs;
    slot[Field.nudgedMs] = Infinity;
    if (slot[Field.compositorDueMs] === Infinity) {
      const patienceMs = Math.max(pulse.patienceMs, MIN_COMPOSITOR_PATIENCE_MS);
      // A player draws on whether it is answered or not, so in an animation the silence counts from the last event.
      const silentMs = animating && timeMs - pulse.eventMs < patienceMs ? timeMs - pulse.eventMs : 0;
      slot[Field.compositorDueMs] = timeMs + Math.max(patienceMs - silentMs, MIN_ANSWER_MS);
    }
    this.arm(slot);
  }

  private event(pulse: Pulse, timeMs: number): void {
    const { slot } = pulse;
    pulse.eventMs = timeMs;
    const ends = timeMs >= slot[Field.compositorDueMs];
    const nudgedMs = slot[Field.nudgedMs];
    const first = nudgedMs === Infinity;
    const nudges = timeMs - slot[Field.appDueMs] >= NUDGE_AFTER_MS && (first || timeMs >= nudgedMs);
    slot[Field.compositorDueMs] = Infinity;
    if (ends) slot[Field.endedMs] = timeMs + AFTER_END_MS;
    if (nudges)
      slot[Field.nudgedMs] = Math.max(timeMs + NUDGE_PATIENCE_MS, first ? 0 : nudgedMs + NUDGE_EVERY_MS);
    if (ends || nudges) this.arm(slot);
  }

  private arm(changed: Float64Array): void {
    const { board, taken } = this;
    if (!isDrawing(changed)) return;
    let nextMs = Infinity;
    for (let index = 0; index < taken.length; index++) nextMs = Math.min(nextMs, board.nextMs(taken[index]));
    if (nextMs === board.armedMs || nextMs === Infinity) return;
    board.armedMs = nextMs;
    this.setTimer(nextMs);
  }
}
