import { Bitmap } from './bitmap';
import { compose } from './compose';
import { CopyMemory } from './copy-memory';
import { formatNamed } from './formats';
import { FrameChecker } from './frame-checker';
import { SurfaceContent } from './surface-content';

const SIDE = 96;
const WHOLE = { x: 0, y: 0, width: SIDE, height: SIDE };
const ROUNDS = 24;

/**
 * Checks and draws small made-up frames, so that V8 has compiled the loops before the first real frame. Until then,
 * one check or picture of a large window takes longer than a refresh.
 */
export function warmUp(interrupted: () => boolean): void {
  const checker = new FrameChecker(() => undefined);
  const formats = ['argb8888', 'xrgb8888'].flatMap((name) => formatNamed(name) ?? []);
  const content = new SurfaceContent(new CopyMemory());
  const layer = { content, settings: { scale: 1, transform: 0 }, place: WHOLE, clip: WHOLE };
  for (let round = 0; round < ROUNDS && !interrupted(); round++) {
    const bitmap = new Bitmap(SIDE, SIDE, SIDE * 4, formats[(round >> 2) % formats.length]);
    // A bar whose alpha differs from row to row, and whose colour differs from frame to frame.
    for (let row = 8; row < SIDE; row++)
      bitmap.pixels.fill((row << 26) | (round << 2), row * SIDE + 32, row * SIDE + 64);
    const frame = { bitmap, previous: content.bitmap, damage: [WHOLE], wasHeld: false, mayFlash: false };
    checker.check({ ...frame, timeMs: round * 16.7, lastInputMs: -Infinity }, () =>
      content.keep(bitmap, 'exact'),
    );
    compose({ layers: [layer], bounds: WHOLE, scale: 1 }, 64 * 64, { fast: round % 3 > 0 });
  }
}
