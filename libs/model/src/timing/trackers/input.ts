import type { Message } from '@wlhax/wire';
import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import { stateOf, track, trackStateless } from '../../state/tracker';
import { RELEASED } from '../../state/trackers/seat';
import { timingOf } from '../client-timing';

/** Input that the user expects to see an answer to. */
function deliberate(focus: Surface | undefined, message: Message, client: Client): void {
  timingOf(client).stimuli.deliberate.occur(message.timeMs);
  if (focus && !focus.ended) timingOf(client).noteInput(focus, message);
}

function wakes(_: unknown, __: unknown, message: Message, client: Client): void {
  deliberate(undefined, message, client);
}

function incidental(_: unknown, __: unknown, { timeMs }: Message, client: Client): void {
  timingOf(client).stimuli.incidental.occur(timeMs);
}

export const input = [
  track('wl_pointer', {
    enter: incidental,
    leave: incidental,
    motion: incidental,
    button: ({ focus }, _, message, client) => deliberate(focus, message, client),
    axis: ({ focus }, _, message, client) => deliberate(focus, message, client),
  }),
  track('wl_keyboard', {
    enter: incidental,
    leave: incidental,
    key(keyboard, args, message, client) {
      // A release draws nothing as a rule. Counting it would time the pause until the next key.
      if (args.state === RELEASED) incidental(keyboard, args, message, client);
      else deliberate(keyboard.focus, message, client);
    },
  }),
  track('wl_touch', {
    down: (_, { surface }, message, client) => deliberate(stateOf(surface, 'wl_surface'), message, client),
    motion(touch, args, message, client) {
      const surface = touch.points.get(args.id)?.surface;
      if (surface && !surface.ended) timingOf(client).noteInput(surface, message);
      incidental(touch, args, message, client);
    },
    up: ({ points }, { id }, message, client) => deliberate(points.get(id)?.surface, message, client),
  }),
  trackStateless('wl_data_device', { motion: incidental, drop: wakes }),
  track('xdg_surface', { configure: wakes }),
  track('zwlr_layer_surface_v1', { configure: wakes }),
];
