import type { Message } from '@wlhax/wire';
import type { Client } from '../../../state/client';
import type { Surface } from '../../../state/surface';
import { stateOf, track, trackStateless } from '../../../state/tracker';
import { RELEASED } from '../../../state/trackers/seat';
import type { InputKind } from '../../frame';
import { watchOf } from '../client-watch';

/** A client's log has input when it was handled; the event's own time says when it came. */
function sentMs({ timeMs, args }: Message, client: Client): number {
  const stamped = client.coverage.stampedWhenHandled('event') && typeof args.time === 'number';
  return stamped
    ? watchOf(client)
        .sendTimes(client)
        .input(timeMs, args.time as number)
    : timeMs;
}

/** @param draws A user expects to see an answer to it. */
function aimed(
  kind: InputKind,
  focus: Surface | undefined,
  message: Message,
  client: Client,
  draws: boolean,
): void {
  const watch = watchOf(client);
  const timeMs = sentMs(message, client);
  watch.stimuli[draws || kind === 'button' ? 'deliberate' : 'incidental'].occur(timeMs);
  if (focus && !focus.ended) watch.of(focus.root).inputs.add({ kind, sentMs: timeMs, message, draws });
}

function wakes(_: unknown, __: unknown, message: Message, client: Client): void {
  watchOf(client).stimuli.deliberate.occur(sentMs(message, client));
}

function incidental(_: unknown, __: unknown, message: Message, client: Client): void {
  watchOf(client).stimuli.incidental.occur(sentMs(message, client));
}

const TEXT = { preedit_string: wakes, commit_string: wakes, delete_surrounding_text: wakes, keysym: wakes };

export const input = [
  track('wl_pointer', {
    enter: incidental,
    leave: incidental,
    motion: ({ focus }, _, message, client) => aimed('motion', focus, message, client, false),
    button: ({ focus }, { state }, message, client) =>
      aimed('button', focus, message, client, state !== RELEASED),
    axis: ({ focus }, _, message, client) => aimed('scroll', focus, message, client, true),
  }),
  track('wl_keyboard', {
    enter: incidental,
    leave: incidental,
    modifiers(keyboard, args, message, client) {
      if (keyboard.focus) watchOf(client).of(keyboard.focus.root).inputs.modified(message);
      incidental(keyboard, args, message, client);
    },
    key(keyboard, args, message, client) {
      // A release draws nothing as a rule. Counting it would time the pause until the next key.
      if (args.state === RELEASED) incidental(keyboard, args, message, client);
      else aimed('key', keyboard.focus, message, client, true);
    },
  }),
  track('wl_touch', {
    down: (_, { surface }, message, client) =>
      aimed('touch', stateOf(surface, 'wl_surface'), message, client, true),
    motion: ({ points }, { id }, message, client) =>
      aimed('touch', points.get(id)?.surface, message, client, false),
    up(touch, args, message, client) {
      aimed('touch', touch.points.get(args.id)?.surface, message, client, false);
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
