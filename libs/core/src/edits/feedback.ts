import { edit, type Thing } from './edit';

/** From version 2, a variable refresh rate is no longer told by a `refresh` of 0. */
const VERSION = 1;

/** Asks when each frame was shown, unless the app has asked. */
export const feedback = edit(
  'feedback',
  (_, connection) => {
    const withBuffer = new WeakSet<Thing>();
    const asked = new WeakSet<Thing>();
    const cursors = new WeakSet<Thing>();
    let presentation: Thing | undefined;

    function bind(): Thing | undefined {
      const global = connection.globals('wp_presentation').at(0);
      if (global) return connection.bind(global, VERSION);
      connection.note(
        'The compositor lacks wp_presentation, so --feedback cannot learn when frames are shown.',
      );
      return undefined;
    }

    return {
      'wl_surface.attach': ({ buffer }, surface) =>
        void (buffer ? withBuffer.add(surface) : withBuffer.delete(surface)),
      'wp_presentation.feedback': ({ surface }) => void (surface && asked.add(surface)),
      'wl_pointer.set_cursor': ({ surface }) => void (surface && cursors.add(surface)),
      'wl_surface.commit'(_args, surface) {
        const appAsked = asked.delete(surface);
        if (!withBuffer.delete(surface) || appAsked || cursors.has(surface)) return;
        if (!presentation?.alive) presentation = bind();
        if (presentation) connection.make(presentation, 'wp_presentation.feedback', { surface });
      },
    };
  },
  { summary: 'ask the compositor when each frame was shown', hasObjects: true },
);
