import type { LinkWatcher, WatchedLink } from '../probe';
import { Field, isDrawing, type SharedState } from './shared-state';

/** The size of an attach and a commit. A round-trip, a pong and an empty commit with its callback are all shorter. */
const MIN_FRAME_BYTES = 28;
/** Reads that are closer together belong to one frame. This also bounds the cost in a flood. */
const SAME_FRAME_MS = 1.5;
/** A longer gap says nothing about the frame rate. */
const MAX_CADENCE_MS = 100;
const GAPS_KEPT = 16;
const LEARN_EVERY = 4;
const FIRST_CADENCE_MS = 1000 / 60;
/** A frame that misses one refresh must be sampled while it is still late. */
const timeoutFor = (cadenceMs: number): number => cadenceMs * 1.15 + 1;
/** However fast the app draws, the compositor need not reply more often than it refreshes. */
const MIN_COMPOSITOR_TIMEOUT_MS = timeoutFor(FIRST_CADENCE_MS);
const MIN_ANSWER_MS = 3;
/** Sample this long after a gap ends, so as not to compete with the compositor for the frame that has just come. */
const AFTER_END_MS = 1;
/** In a shorter gap, the regular samples are close enough together to catch a wake-up. */
const WAKE_UP_AFTER_MS = 30;
/** An app that responds to its input within this time needs no sample. */
const WAKE_UP_TIMEOUT_MS = 12;
const WAKE_UP_EVERY_MS = 100;

/** The recent intervals between one client's frames. */
class FrameCadence {
  lastMs = -Infinity;
  eventMs = -Infinity;
  timeoutMs = timeoutFor(FIRST_CADENCE_MS);
  private readonly gaps = new Float64Array(GAPS_KEPT).fill(FIRST_CADENCE_MS);
  private readonly sorted = new Float64Array(GAPS_KEPT);
  private count = 0;

  constructor(readonly slot: Float64Array) {}

  addFrame(timeMs: number): void {
    const gapMs = timeMs - this.lastMs;
    this.lastMs = timeMs;
    if (gapMs > MAX_CADENCE_MS) return;
    this.gaps[this.count++ % GAPS_KEPT] = gapMs;
    if (this.count % LEARN_EVERY !== 0) return;
    this.sorted.set(this.gaps);
    // The upper quartile, because a frame may take several reads, and a film alternates between two and three
    // refreshes.
    this.timeoutMs = timeoutFor(this.sorted.sort()[GAPS_KEPT * 0.75 - 1]);
  }
}

/**
 * Detects an overdue frame from the times and sizes of reads alone. Each frame pushes a timer back, so the sampler
 * sleeps through an animation that is on time.
 */
export class OverdueTimer implements LinkWatcher {
  private readonly cadences = new Map<number, FrameCadence>();
  private readonly taken: Float64Array[] = [];
  private readonly free: Float64Array[];

  constructor(
    private readonly state: SharedState,
    private readonly setTimer: (timeMs: number) => void,
  ) {
    this.free = state.slots.toReversed();
  }

  opened({ id, clientFd, compositorFd }: WatchedLink): void {
    const slot = this.free.pop();
    if (!slot) return;
    slot[Field.appFd] = clientFd;
    slot[Field.compositorFd] = compositorFd;
    slot[Field.frames] = 0;
    slot.fill(Infinity, Field.appDueMs, Field.endedMs + 1);
    slot[Field.client] = id;
    this.taken.push(slot);
    this.cadences.set(id, new FrameCadence(slot));
  }

  forwarded({ id }: WatchedLink, fromClient: boolean, timeMs: number, length: number): void {
    if (fromClient && length < MIN_FRAME_BYTES) return;
    const cadence = this.cadences.get(id);
    if (!cadence) return;
    if (!fromClient) this.event(cadence, timeMs);
    else if (timeMs - cadence.lastMs >= SAME_FRAME_MS) this.frame(cadence, timeMs);
  }

  closed({ id }: WatchedLink): void {
    const slot = this.cadences.get(id)?.slot;
    if (!slot) return;
    slot[Field.client] = 0;
    this.cadences.delete(id);
    this.free.push(...this.taken.splice(this.taken.indexOf(slot), 1));
  }

  private frame(cadence: FrameCadence, timeMs: number): void {
    const { slot } = cadence;
    const animating = timeMs - cadence.lastMs < cadence.timeoutMs;
    cadence.addFrame(timeMs);
    slot[Field.frames]++;
    if (timeMs >= slot[Field.appDueMs]) slot[Field.endedMs] = timeMs + AFTER_END_MS;
    slot[Field.appDueMs] = timeMs + cadence.timeoutMs;
    slot[Field.wakeUpMs] = Infinity;
    if (slot[Field.compositorDueMs] === Infinity) {
      const timeoutMs = Math.max(cadence.timeoutMs, MIN_COMPOSITOR_TIMEOUT_MS);
      // A player keeps drawing with or without replies, so during an animation the timeout counts from the last event.
      const silentMs = animating && timeMs - cadence.eventMs < timeoutMs ? timeMs - cadence.eventMs : 0;
      slot[Field.compositorDueMs] = timeMs + Math.max(timeoutMs - silentMs, MIN_ANSWER_MS);
    }
    this.arm(slot);
  }

  private event(cadence: FrameCadence, timeMs: number): void {
    const { slot } = cadence;
    cadence.eventMs = timeMs;
    const ends = timeMs >= slot[Field.compositorDueMs];
    const wakeUpMs = slot[Field.wakeUpMs];
    const first = wakeUpMs === Infinity;
    const wakes = timeMs - slot[Field.appDueMs] >= WAKE_UP_AFTER_MS && (first || timeMs >= wakeUpMs);
    slot[Field.compositorDueMs] = Infinity;
    if (ends) slot[Field.endedMs] = timeMs + AFTER_END_MS;
    if (wakes)
      slot[Field.wakeUpMs] = Math.max(timeMs + WAKE_UP_TIMEOUT_MS, first ? 0 : wakeUpMs + WAKE_UP_EVERY_MS);
    if (ends || wakes) this.arm(slot);
  }

  private arm(changed: Float64Array): void {
    const { state, taken } = this;
    if (!isDrawing(changed)) return;
    let nextMs = Infinity;
    for (let index = 0; index < taken.length; index++) nextMs = Math.min(nextMs, state.nextMs(taken[index]));
    if (nextMs === state.armedMs || nextMs === Infinity) return;
    state.armedMs = nextMs;
    this.setTimer(nextMs);
  }
}
