import { needsWindow } from '../check-info';
import { edit, holdFor } from '../edit';

/** Six refreshes at 60 Hz. While it lays out windows, sway holds a buffer for up to twice as long. */
const HELD_MS = 100;

export const holdBuffers = edit('hold-buffers', () => ({ 'wl_buffer.release': () => holdFor(HELD_MS) }), {
  summary: `release each buffer ${HELD_MS} ms late`,
  noEffect: 'the compositor released no buffer with wl_buffer.release',
  check: { skip: needsWindow, lastsMs: 3 * HELD_MS },
});
