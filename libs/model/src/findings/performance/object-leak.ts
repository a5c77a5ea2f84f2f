import type { Client } from '../../state/client';
import { simulates } from '../simulation';
import { Growth } from './growth';
import type { Severity } from '../finding-store';
import { creationsOf, stateFor, type FindingRule, type RunFacts } from '../rule';
import { formatCount, formatMs } from '../../units';

const MIN_EXCESS = 100;
const OBJECTS_PER_SURFACE = 2;

interface Cause {
  /** Completes "… objects grew by 200 in 7 s, to 240: ". */
  readonly words: string;
  readonly advice: string;
  readonly severity?: Severity;
}

/** For objects that the client cannot destroy, because they end with the compositor's reply. */
function unanswered(client: Client, name: string, run: RunFacts): Cause {
  const words = 'the compositor has not released them';
  const advice = 'Ask for a new one only when the last was answered; a hidden surface gets no answers.';
  if (simulates(run, /^hidden/))
    return { words: 'wlhax simulates a hidden window, which gets no answers', advice };
  const hidden = [...client.surfaces].some((surface) => surface.frames > 0 && surface.hidden);
  if (name !== 'wp_presentation_feedback' || hidden) return { words, advice };
  // The client cannot know that requesting feedback is useless: its frames are used, and only the feedback never comes.
  return {
    words,
    severity: 'info',
    advice:
      'The compositor leaves presentation feedback unanswered. That is its fault; the app has nothing to change.',
  };
}

function causeOf(client: Client, name: string, run: RunFacts): Cause {
  const { spec, version = Infinity } =
    [...client.objects.live()].findLast((one) => one.interface === name) ?? {};
  const { requests = [], events = [] } = spec?.definition ?? {};
  const destructor = requests.find((request) => request.destructor);
  if (!destructor && events.some((event) => event.destructor)) return unanswered(client, name, run);
  const { since = 1 } = destructor ?? {};
  const find = `Find where the app makes a ${name}, and`;
  const cost = 'Each one costs memory in the compositor too.';
  if (destructor && since <= version)
    return { words: 'the client has not destroyed them', advice: `${find} destroy it after use. ${cost}` };
  const remedy = destructor
    ? ` Or bind version ${since}, which has ${name}.${destructor.name}.`
    : name === 'wl_registry'
      ? ' Or use wl_fixes.destroy_registry, where the compositor offers it.'
      : '';
  return {
    words: `${destructor ? `version ${version} of ` : ''}the interface has no request to destroy them`,
    advice: `${find} make one that it keeps.${remedy} ${cost}`,
  };
}

export const objectLeak: FindingRule = {
  name: 'object-leak',
  create(report, run) {
    const growthsOf = stateFor<Client, Map<string, Growth>>(() => new Map());
    return {
      tick(client, timeMs) {
        // A filtered log may have an object's creation and lack its destruction.
        if (client.coverage.hasGaps) return;
        const growths = growthsOf(client);
        for (const [name, live] of client.objects.liveCounts) {
          // Buffers have their own rule, and the destruction of an unknown object cannot be seen.
          if (name === 'wl_buffer' || !client.objects.knows(name)) continue;
          const tracked = growths.get(name) ?? new Growth();
          growths.set(name, tracked);
          const allowance = name === 'wl_surface' ? 0 : client.surfaces.size * OBJECTS_PER_SURFACE;
          const growth = tracked.sample(live - (client.adopted.get(name) ?? 0), allowance, timeMs);
          if (!growth || growth.excess < MIN_EXCESS) continue;
          const { words, advice, severity = 'warning' } = causeOf(client, name, run);
          report(client, {
            severity,
            object: name,
            timeMs: timeMs - growth.overMs,
            message: `${name} objects grew by ${formatCount(growth.grown)} in ${formatMs(growth.overMs)}, to ${formatCount(live)}: ${words}.`,
            advice,
            evidence: creationsOf(client, name),
            count: 1,
          });
        }
      },
    };
  },
};
