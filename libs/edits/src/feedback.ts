import { edit, type Thing } from './edit';

/** From version 2, a variable refresh rate is no longer told by a `refresh` of 0. */
const VERSION = 1;

interface Pending {
  buffer: boolean;
  asked: boolean;
  cursor: boolean;
}

/** Asks when each frame was shown, unless the app has asked. */
export const feedback = edit(
  'feedback',
  (_, connection) => {
    const surfaces = new WeakMap<Thing, Pending>();
    let presentation: Thing | undefined;

    function pendingOf(surface: Thing): Pending {
      let pending = surfaces.get(surface);
      if (!pending) surfaces.set(surface, (pending = { buffer: false, asked: false, cursor: false }));
      return pending;
    }

    function bind(): Thing | undefined {
      const global = connection.globals('wp_presentation').at(0);
      if (global) return connection.bind(global, VERSION);
      connection.note(
        'The compositor lacks wp_presentation, so --feedback cannot learn when frames are shown.',
      );
      return undefined;
    }

    return {
      'wl_surface.attach': ({ buffer }, surface) => void (pendingOf(surface).buffer = buffer !== null),
      'wp_presentation.feedback': ({ surface }) => void (surface && (pendingOf(surface).asked = true)),
      'wl_pointer.set_cursor': ({ surface }) => void (surface && (pendingOf(surface).cursor = true)),
      'wl_surface.commit'(_args, surface) {
        const pending = pendingOf(surface);
        const wanted = pending.buffer && !pending.asked && !pending.cursor;
        pending.buffer = pending.asked = false;
        if (!wanted) return;
        if (!presentation?.alive) presentation = bind();
        if (presentation) connection.make(presentation, 'wp_presentation.feedback', { surface });
      },
    };
  },
  { summary: 'ask the compositor when each frame was shown', hasObjects: true },
);
