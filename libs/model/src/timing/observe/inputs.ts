import type { Message } from '@wlhax/wire';
import { MAX_RECENT_MESSAGES } from '../../limits';
import type { Client } from '../../state/client';
import type { InputKind } from '../frame';

export interface Input {
  readonly kind: InputKind;
  readonly sentMs: number;
  readonly message: Message;
  /** A press or a scroll. Motion, a release and a modifier key draw nothing as a rule. */
  readonly draws: boolean;
  /** When the client was sent its next event, if the frame was slow to come and that is still known. */
  followedMs?: number;
}

/** A frame that follows an input this soon is taken for its answer. */
export const PROMPT_ANSWER_MS = 50;
const MAX_WAITING = 32;
/** `modifiers` follows the key that changed them at once. */
const SAME_KEY_MS = 2;
const NONE: readonly Input[] = [];

/** The input that a window got since its last frame. */
export class Inputs {
  private waiting: Input[] = [];

  add(input: Input): void {
    const { waiting } = this;
    if (waiting.push(input) <= MAX_WAITING) return;
    // The first is the worst case and the last is the likeliest, so the middle goes; motion before the rest.
    const motion = waiting.findIndex(({ draws }, index) => !draws && index > 0);
    waiting.splice(motion > 0 && motion < MAX_WAITING ? motion : MAX_WAITING / 2, 1);
  }

  clear(): void {
    this.waiting = [];
  }

  /** Key codes are masked, so this is how a modifier key is known. */
  modified({ timeMs }: Message): void {
    const last = this.waiting.at(-1);
    if (last?.kind === 'key' && timeMs - last.message.timeMs <= SAME_KEY_MS)
      this.waiting[this.waiting.length - 1] = { ...last, draws: false };
  }

  /** For the frame that was just committed. */
  take(client: Client, timeMs: number): readonly Input[] {
    const { waiting } = this;
    if (waiting.length === 0) return NONE;
    this.waiting = [];
    if (timeMs - waiting[0].sentMs <= PROMPT_ANSWER_MS) return waiting;
    const events = client.recentMessages(MAX_RECENT_MESSAGES, ({ spec }) => spec.direction === 'event');
    for (const input of waiting)
      if (events.includes(input.message))
        input.followedMs = events.find((event) => event.timeMs > input.message.timeMs)?.timeMs ?? timeMs;
    return waiting;
  }
}
