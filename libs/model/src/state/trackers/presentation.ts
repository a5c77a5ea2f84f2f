import { stateOf, trackStateless } from '../tracker';

export const presentation = trackStateless('wp_presentation', {
  clock_id: (client, { clk_id }) => (client.presentationClock = clk_id),
  feedback(_, args, message) {
    const surface = stateOf(args.surface, 'wl_surface');
    if (!surface || surface.pending.feedback) return;
    surface.keepMessage(message);
    surface.pending.feedback = args.callback;
  },
});
