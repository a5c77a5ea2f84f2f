import { drop, hold, pass, type EditConnection, type EditHandlers } from '../edit';

/** What a compositor does with frames that are on no screen: it delays their callbacks, and discards their feedback. */
export function offScreen(connection: EditConnection, applies: () => boolean = () => true): EditHandlers {
  return {
    'wl_callback.done': (_, { createdBy }) => (createdBy === 'wl_surface.frame' && applies() ? hold : pass),
    'wp_presentation_feedback.sync_output': () => (applies() ? drop : pass),
    'wp_presentation_feedback.presented'(_, feedback) {
      if (!applies()) return pass;
      connection.send(feedback, 'wp_presentation_feedback.discarded', {});
      return drop;
    },
  };
}
