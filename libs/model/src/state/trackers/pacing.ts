/** The protocols by which a client says when, and how, its frames should be shown. */
import { builtInEnumName } from '@wlhax/wire';
import type { Surface } from '../surface';
import { setState, stateOf, track, trackStateless } from '../tracker';

declare module '../tracker' {
  interface States {
    wp_fifo_v1: Surface;
    wp_commit_timer_v1: Surface;
    wp_tearing_control_v1: Surface;
    wp_content_type_v1: Surface;
  }
}

/** A `timespec` as the protocols split it. */
export function timespecMs(time: { tv_sec_hi: number; tv_sec_lo: number; tv_nsec: number }): number {
  return (time.tv_sec_hi * 2 ** 32 + time.tv_sec_lo) * 1000 + time.tv_nsec / 1e6;
}

export const pacing = [
  trackStateless('wp_fifo_manager_v1', {
    get_fifo: (_, { id, surface }) => setState(id, 'wp_fifo_v1', stateOf(surface, 'wl_surface')),
  }),
  track(
    'wp_fifo_v1',
    {
      set_barrier: (surface, _, message) => surface.keepMessage(message),
      wait_barrier(surface, _, message) {
        surface.keepMessage(message);
        surface.fifo = surface.pending.waitsForBarrier = true;
      },
    },
    { end: (surface) => (surface.fifo = false) },
  ),
  trackStateless('wp_commit_timing_manager_v1', {
    get_timer: (_, { id, surface }) => setState(id, 'wp_commit_timer_v1', stateOf(surface, 'wl_surface')),
  }),
  track(
    'wp_commit_timer_v1',
    {
      set_timestamp(surface, time, message) {
        surface.keepMessage(message);
        surface.timed = true;
        // A timestamp of zero is always in the past, so it sets no target.
        surface.pending.targetMs = timespecMs(time) || undefined;
      },
    },
    { end: (surface) => (surface.timed = false) },
  ),
  trackStateless('wp_tearing_control_manager_v1', {
    get_tearing_control: (_, { id, surface }) =>
      setState(id, 'wp_tearing_control_v1', stateOf(surface, 'wl_surface')),
  }),
  track(
    'wp_tearing_control_v1',
    {
      set_presentation_hint: ({ pending }, { hint }) =>
        pending.set({ presentationHint: builtInEnumName('wp_tearing_control_v1.presentation_hint', hint) }),
    },
    { end: ({ pending }) => pending.set({ presentationHint: undefined }) },
  ),
  trackStateless('wp_content_type_manager_v1', {
    get_surface_content_type: (_, { id, surface }) =>
      setState(id, 'wp_content_type_v1', stateOf(surface, 'wl_surface')),
  }),
  track(
    'wp_content_type_v1',
    {
      set_content_type: ({ pending }, { content_type }) =>
        pending.set({ contentType: builtInEnumName('wp_content_type_v1.type', content_type) }),
    },
    { end: ({ pending }) => pending.set({ contentType: undefined }) },
  ),
];
