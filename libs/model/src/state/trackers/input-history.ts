import type { Message } from '@wlhax/wire';
import type { Client } from '../client';
import { trackStateless } from '../tracker';
import { RELEASED } from './seat';

const serial = ({ inputs }: Client, _: unknown, event: Message): unknown => inputs.note(event);
const begin = ({ inputs }: Client, _: unknown, event: Message): void => inputs.change(event, true);
const motion = ({ inputs }: Client, _: unknown, { timeMs }: Message): unknown => (inputs.lastMs = timeMs);
const focus = ({ inputs }: Client, _: unknown, event: Message): unknown =>
  inputs.note((inputs.focus = event));
const button = ({ inputs }: Client, args: { button: number; state: number }, event: Message): void =>
  inputs.change(event, args.state !== RELEASED, `button ${args.button}`);

export const inputHistory = [
  trackStateless('wl_pointer', { enter: serial, leave: serial, button, motion, axis: motion }),
  trackStateless('wl_keyboard', {
    enter: focus,
    leave: focus,
    modifiers: serial,
    key: ({ inputs }, { state }, event) => inputs.change(event, state !== RELEASED),
  }),
  trackStateless('wl_touch', {
    down: ({ inputs }, { id }, event) => inputs.change(event, true, `touch ${id}`),
    up: ({ inputs }, { id }, event) => inputs.change(event, false, `touch ${id}`),
    motion,
  }),
  trackStateless('zwp_tablet_tool_v2', { proximity_in: serial, down: begin, button, motion }),
  trackStateless('zwp_tablet_pad_v2', { enter: serial, leave: serial }),
  trackStateless('zwp_pointer_gesture_swipe_v1', { begin, end: serial, update: motion }),
  trackStateless('zwp_pointer_gesture_pinch_v1', { begin, end: serial, update: motion }),
  trackStateless('zwp_pointer_gesture_hold_v1', { begin, end: serial }),
  trackStateless('zwp_relative_pointer_v1', { relative_motion: motion }),
  trackStateless('wl_data_device', { enter: serial, motion }),
];
