import type { Message } from '@wlhax/wire';
import type { Client } from '../../../state/client';
import type { Surface } from '../../../state/surface';
import { stateOf, track, trackStateless } from '../../../state/tracker';
import { RELEASED } from '../../../state/trackers/seat';
import type { InputKind } from '../../frame';
import { observerOf } from '../client-observer';

/** A client's log shows an input event when it was handled. The event's timestamp says when it was sent. */
function sentMs({ timeMs, args }: Message, client: Client): number {
  const stamped = client.coverage.stampedWhenHandled('event') && typeof args.time === 'number';
  return stamped
    ? observerOf(client)
        .sendTimes(client)
        .input(timeMs, args.time as number)
    : timeMs;
}

/** @param expectsFrame A user expects to see a response to the event. */
function recordInput(
  kind: InputKind,
  focus: Surface | undefined,
  message: Message,
  client: Client,
  expectsFrame: boolean,
): void {
  const observer = observerOf(client);
  const timeMs = sentMs(message, client);
  observer.wakeEvents[expectsFrame || kind === 'button' ? 'deliberate' : 'incidental'].occur(timeMs);
  const input = { kind, sentMs: timeMs, message, expectsFrame, clientFrames: client.frames };
  if (focus && !focus.ended) observer.of(focus.root).inputs.add(input);
  // While a button or a finger is held, a menu may be waiting for a long press.
  const held = expectsFrame && kind !== 'key';
  if (kind !== 'scroll' && message.spec.name !== 'motion')
    observer.menuInput = { ...input, opensMenu: !held };
}

function wakes(_: unknown, __: unknown, message: Message, client: Client): void {
  observerOf(client).wakeEvents.deliberate.occur(sentMs(message, client));
}

function incidental(_: unknown, __: unknown, message: Message, client: Client): void {
  observerOf(client).wakeEvents.incidental.occur(sentMs(message, client));
}

const TEXT = { preedit_string: wakes, commit_string: wakes, delete_surrounding_text: wakes, keysym: wakes };

export const input = [
  track('wl_pointer', {
    enter: incidental,
    leave: incidental,
    motion: ({ focus }, _, message, client) => recordInput('motion', focus, message, client, false),
    button: ({ focus }, { state }, message, client) =>
      recordInput('button', focus, message, client, state !== RELEASED),
    axis: ({ focus }, _, message, client) => recordInput('scroll', focus, message, client, true),
  }),
  track('wl_keyboard', {
    enter: incidental,
    leave: incidental,
    modifiers(keyboard, args, message, client) {
      if (keyboard.focus) observerOf(client).of(keyboard.focus.root).inputs.markModifierKey(message);
      incidental(keyboard, args, message, client);
    },
    key(keyboard, args, message, client) {
      // A key release usually causes no redraw. Counting it would measure the pause until the next key.
      if (args.state === RELEASED) incidental(keyboard, args, message, client);
      else recordInput('key', keyboard.focus, message, client, true);
    },
  }),
  track('wl_touch', {
    down: (_, { surface }, message, client) =>
      recordInput('touch', stateOf(surface, 'wl_surface'), message, client, true),
    motion: ({ points }, { id }, message, client) =>
      recordInput('touch', points.get(id)?.surface, message, client, false),
    up(touch, args, message, client) {
      recordInput('touch', touch.points.get(args.id)?.surface, message, client, false);
      wakes(touch, args, message, client);
    },
  }),
  trackStateless('wl_data_device', { enter: incidental, leave: incidental, motion: incidental, drop: wakes }),
  trackStateless('zwp_relative_pointer_v1', { relative_motion: incidental }),
  trackStateless('zwp_pointer_gesture_swipe_v1', { begin: wakes, update: incidental, end: wakes }),
  trackStateless('zwp_pointer_gesture_pinch_v1', { begin: wakes, update: incidental, end: wakes }),
  trackStateless('zwp_pointer_gesture_hold_v1', { begin: wakes, end: wakes }),
  trackStateless('zwp_tablet_tool_v2', {
    proximity_in: incidental,
    proximity_out: incidental,
    motion: incidental,
    pressure: incidental,
    tilt: incidental,
    rotation: incidental,
    slider: incidental,
    down: wakes,
    up: wakes,
    button: wakes,
    wheel: wakes,
  }),
  trackStateless('zwp_tablet_pad_v2', { button: wakes }),
  trackStateless('zwp_tablet_pad_ring_v2', { angle: wakes }),
  trackStateless('zwp_tablet_pad_strip_v2', { position: wakes }),
  trackStateless('zwp_tablet_pad_dial_v2', { delta: wakes }),
  trackStateless('zwp_text_input_v1', TEXT),
  trackStateless('zwp_text_input_v2', TEXT),
  trackStateless('zwp_text_input_v3', {
    preedit_string: wakes,
    commit_string: wakes,
    delete_surrounding_text: wakes,
  }),
  trackStateless('zwp_input_method_context_v1', { surrounding_text: wakes, reset: wakes }),
  trackStateless('zwp_input_method_v2', { done: wakes }),
  trackStateless('zwp_input_method_keyboard_grab_v2', { key: wakes }),
  track('xdg_surface', { configure: wakes }),
  track('zwlr_layer_surface_v1', { configure: wakes }),
];
