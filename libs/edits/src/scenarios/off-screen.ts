import { drop, hold, pass, type Connection, type Handlers } from '../edit';

/** What a compositor does with frames that are on no screen: no callback for now, and no presentation. */
export function unseen(connection: Connection, applies: () => boolean = () => true): Handlers {
  return {
    'wl_callback.done': (_, { parent }) => (parent?.interface === 'wl_surface' && applies() ? hold : pass),
    'wp_presentation_feedback.sync_output': () => (applies() ? drop : pass),
    'wp_presentation_feedback.presented'(_, feedback) {
      if (!applies()) return pass;
      connection.send(feedback, 'wp_presentation_feedback.discarded', {});
      return drop;
    },
  };
}
