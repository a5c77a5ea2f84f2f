import type { Client } from '../../state/client';
import { simulates } from '../simulation';
import { Growth } from './growth';
import { creationsOf, stateFor, type Rule } from '../rule';
import { formatCount, formatMs } from '../../units';

const MIN_EXCESS = 100;
const OBJECTS_PER_SURFACE = 2;

/** The client cannot destroy these; they end with the compositor's answer. */
const ENDED_BY_COMPOSITOR = new Set([
  'wl_callback',
  'wp_presentation_feedback',
  'zwp_linux_buffer_release_v1',
]);

export const objectLeak: Rule = {
  name: 'object-leak',
  checks(report, run) {
    const growthsOf = stateFor<Client, Map<string, Growth>>(() => new Map());
    return {
      tick(client, timeMs) {
        // A filtered log may have kept what makes an object, and lost what ends it.
        if (client.coverage.hasGaps) return;
        const growths = growthsOf(client);
        for (const [name, live] of client.objects.liveCounts) {
          // Buffers have their own rule, and the end of an unknown object cannot be seen.
          if (name === 'wl_buffer' || !client.objects.knows(name)) continue;
          const tracked = growths.get(name) ?? new Growth();
          growths.set(name, tracked);
          const allowance = name === 'wl_surface' ? 0 : client.surfaces.size * OBJECTS_PER_SURFACE;
          const growth = tracked.sample(live - (client.adopted.get(name) ?? 0), allowance, timeMs);
          if (!growth || growth.excess < MIN_EXCESS) continue;
          const compositors = ENDED_BY_COMPOSITOR.has(name);
          const withheld = compositors && simulates(run, /^hidden/);
          // A client cannot know that it is in vain to ask: its frames are used, and only the feedback never comes.
          const ignored =
            !withheld &&
            name === 'wp_presentation_feedback' &&
            ![...client.surfaces].some(({ frames, hidden }) => frames > 0 && hidden);
          report(client, {
            severity: ignored ? 'info' : 'warning',
            object: name,
            timeMs: timeMs - growth.overMs,
            message: `${name} objects grew by ${formatCount(growth.grown)} in ${formatMs(growth.overMs)}, to ${formatCount(live)}: ${
              !compositors
                ? 'the client has not destroyed them'
                : withheld
                  ? 'wlhax simulates a hidden window, which gets no answers'
                  : 'the compositor has not released them'
            }.`,
            advice: ignored
              ? 'The compositor leaves presentation feedback unanswered. That is its fault; the app has nothing to change.'
              : compositors
                ? 'Ask for a new one only when the last was answered; a hidden surface gets no answers.'
                : `Find where the app makes a ${name}, and destroy it after use. Each one costs memory in the compositor too.`,
            evidence: creationsOf(client, name),
            count: 1,
          });
        }
      },
    };
  },
};
