import type { Message } from '@wlhax/wire';
import { MAX_RECENT_MESSAGES } from '../../limits';
import type { Client } from '../../state/client';
import type { InputKind } from '../frame';

export interface Input {
  readonly kind: InputKind;
  readonly sentMs: number;
  readonly message: Message;
  /** True for a press or a scroll. Motion, a release and a modifier key usually cause no redraw. */
  readonly expectsFrame: boolean;
  /** How many frames the client had committed by then, on all of its surfaces. */
  readonly clientFrames: number;
  /** When the client was sent its next event. Set only if the frame was slow, and that event is still remembered. */
  followedMs?: number;
  /** The frame is the first of a menu, and all the time since this input is the wait for that menu. */
  readonly opensMenu?: boolean;
}

/** A frame that follows an input this soon is taken to be the response to it. */
export const PROMPT_ANSWER_MS = 50;
const MAX_WAITING = 32;
/** `modifiers` follows the key that changed them at once. */
const SAME_KEY_MS = 2;
const NONE: readonly Input[] = [];

export const isKeyPress = ({ kind, expectsFrame }: Input): boolean => kind === 'key' && expectsFrame;

/** The input that a window got since its last frame. */
export class PendingInputs {
  /** Oldest first. */
  waiting: Input[] = [];
  /** How many frames have followed a key press, and the most presses that came before one frame. */
  readonly keys = { answered: 0, longestRun: 0 };

  add(input: Input): void {
    const { waiting } = this;
    if (waiting.push(input) <= MAX_WAITING) return;
    // The first input is the worst case and the last is the likeliest cause, so drop one from the middle; motion first.
    const motion = waiting.findIndex(({ expectsFrame }, index) => !expectsFrame && index > 0);
    waiting.splice(motion > 0 && motion < MAX_WAITING ? motion : MAX_WAITING / 2, 1);
  }

  clear(): void {
    this.waiting = [];
  }

  /** Call on `wl_keyboard.modifiers`. Key codes are masked, so that event is how a modifier key is recognised. */
  markModifierKey({ timeMs }: Message): void {
    const last = this.waiting.at(-1);
    if (last?.kind === 'key' && timeMs - last.message.timeMs <= SAME_KEY_MS)
      this.waiting[this.waiting.length - 1] = { ...last, expectsFrame: false };
  }

  /** Returns and clears the inputs, for the frame that was just committed. */
  take(client: Client, timeMs: number): readonly Input[] {
    const { waiting } = this;
    if (waiting.length === 0) return NONE;
    this.waiting = [];
    const presses = waiting.filter(isKeyPress).length;
    if (presses > 0) this.keys.answered++;
    this.keys.longestRun = Math.max(this.keys.longestRun, presses);
    if (timeMs - waiting[0].sentMs <= PROMPT_ANSWER_MS) return waiting;
    const events = client.recentMessages(MAX_RECENT_MESSAGES, ({ spec }) => spec.direction === 'event');
    for (const input of waiting)
      if (events.includes(input.message))
        input.followedMs = events.find((event) => event.timeMs > input.message.timeMs)?.timeMs ?? timeMs;
    return waiting;
  }
}
