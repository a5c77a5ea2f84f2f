import type { Surface } from '../surface';
import { setState, stateOf, track, trackStateless } from '../tracker';

declare module '../tracker' {
  interface States {
    wp_fractional_scale_v1: Surface;
  }
}

export const DENOMINATOR = 120;

export function formatScale(scale: number): string {
  return String(Number(scale.toFixed(3)));
}

export const fractionalScale = [
  trackStateless('wp_fractional_scale_manager_v1', {
    get_fractional_scale: (_, { id, surface }) =>
      setState(id, 'wp_fractional_scale_v1', stateOf(surface, 'wl_surface')),
  }),
  track(
    'wp_fractional_scale_v1',
    { preferred_scale: (surface, { scale }) => (surface.fractionalScale = scale / DENOMINATOR) },
    { end: (surface) => (surface.fractionalScale = undefined) },
  ),
];
