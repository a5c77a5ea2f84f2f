import { edit, type ProtocolObject } from './edit';

/** From version 2, a `refresh` of 0 no longer indicates a variable refresh rate. */
const VERSION = 1;

/** A compositor must discard a frame that a later one replaces, so it has to answer some of these first requests. */
const FRAMES_BEFORE_NOTE = 5;
const ANSWER_TIMEOUT_MS = 1000;

interface Pending {
  buffer: boolean;
  asked: boolean;
  cursor: boolean;
}

/** Requests presentation feedback for each frame, unless the app has requested it. */
export const feedback = edit(
  'feedback',
  (_, connection) => {
    const surfaces = new WeakMap<ProtocolObject, Pending>();
    const first: ProtocolObject[] = [];
    let presentation: ProtocolObject | undefined;

    function pendingOf(surface: ProtocolObject): Pending {
      let pending = surfaces.get(surface);
      if (!pending) surfaces.set(surface, (pending = { buffer: false, asked: false, cursor: false }));
      return pending;
    }

    function bind(): ProtocolObject | undefined {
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
        const request =
          presentation && connection.make(presentation, 'wp_presentation.feedback', { surface });
        if (!request || first.length >= FRAMES_BEFORE_NOTE || first.push(request) < FRAMES_BEFORE_NOTE)
          return;
        connection.after(ANSWER_TIMEOUT_MS, () => {
          if (first.every(({ alive }) => alive))
            connection.note(
              'The compositor has answered no request of --feedback, so wlhax cannot learn when frames are shown.',
            );
        });
      },
    };
  },
  { summary: 'ask the compositor when each frame was shown', hasObjects: true },
);
