import { builtInEnumName } from '@wlhax/wire';
import { setState, stateOf, track, trackStateless } from '../tracker';
import type { Pointer } from './seat';

declare module '../tracker' {
  interface States {
    wp_cursor_shape_device_v1: Pointer;
  }
}

export const cursorShape = [
  trackStateless('wp_cursor_shape_manager_v1', {
    get_pointer(_, { cursor_shape_device, pointer }) {
      setState(cursor_shape_device, 'wp_cursor_shape_device_v1', stateOf(pointer, 'wl_pointer'));
    },
  }),
  track('wp_cursor_shape_device_v1', {
    set_shape: (pointer, { shape }) =>
      (pointer.cursor = builtInEnumName('wp_cursor_shape_device_v1.shape', shape)),
  }),
];
