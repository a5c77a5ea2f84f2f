import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import { stateOf, trackStateless } from '../../state/tracker';
import { formatMs } from '../../units';
import { cacheLast, stateFor, type FindingRule } from '../rule';
import { alive } from '../violations/violation';

const WAIT_MS = 5000;
/** An app that draws more frames than this after a request does not wait for its answer. */
const MAX_FRAMES_AHEAD = 4;
const KEPT_REQUESTS = 2 * MAX_FRAMES_AHEAD;

/** The counts are from before the commit that the request belongs to. */
interface FeedbackRequest {
  readonly request: Message;
  readonly surface: Surface;
  readonly commits: number;
  readonly frames: number;
  readonly clientFrames: number;
}

const isOpen = ({ request }: FeedbackRequest): boolean => alive(request.args.callback as WaylandObject);

/** Why the frame can no longer be shown, and the request that decided it. */
function fateOf({ surface, commits, frames }: FeedbackRequest): [string, Message | undefined] | undefined {
  const { history, ended, mapped, hidden, fifo, timed } = surface;
  if (ended) return surface.commits > commits ? ['destroyed', history.destroy] : undefined;
  if (surface.commits <= commits + 1 || hidden) return undefined;
  if (!mapped && history.unmap === history.commit) return ['unmapped', history.unmap];
  // With a FIFO barrier or a commit time, a later frame waits its turn.
  return surface.frames > frames + 1 && !fifo && !timed ? ['redrawn', history.commit] : undefined;
}

export const unansweredFeedback: FindingRule = {
  name: 'unanswered-feedback',
  create(report) {
    const requestsOf = cacheLast(stateFor<Client, FeedbackRequest[]>(() => []));
    return {
      trackers: [
        trackStateless('wp_presentation', {
          feedback(client, args, request) {
            const surface = stateOf(args.surface, 'wl_surface');
            if (!surface) return;
            const { commits, frames } = surface;
            const requests = requestsOf(client);
            if (
              requests.push({ request, surface, commits, frames, clientFrames: client.frames }) >
              KEPT_REQUESTS
            )
              requests.shift();
          },
        }),
      ],
      tick(client, timeMs) {
        const { coverage } = client;
        const requests = requestsOf(client);
        const oldest = requests.find(isOpen);
        if (!oldest || client.frames - oldest.clientFrames > MAX_FRAMES_AHEAD) return;
        // An excerpt with no answer at all may have been filtered.
        if (!coverage.sawStart && requests.every(isOpen)) return;
        const [fate, since] = fateOf(oldest) ?? [];
        if (!since || !coverage.canTimeSince(since.timeMs)) return;
        // A client's log shows that no answer came only up to the last event that the client read.
        const untilMs = coverage.stampedWhenHandled('event') ? client.lastMessage('event')?.timeMs : timeMs;
        const waitedMs = (untilMs ?? -Infinity) - since.timeMs;
        if (waitedMs < WAIT_MS) return;
        report(client, {
          // An app that has drawn a later frame may simply be idle.
          severity: fate === 'redrawn' ? 'info' : 'warning',
          object: oldest.surface.object,
          timeMs: since.timeMs,
          message: `${objectName(oldest.surface.object)} was ${fate}, but for ${formatMs(waitedMs)} the compositor sent neither presented nor discarded for the feedback of its earlier frame. The app has stopped drawing.`,
          advice:
            "This is the compositor's fault: it must discard the feedback of a frame that can no longer be shown. An app or a driver that waits for the answer freezes.",
          because: [oldest.request, since],
          count: 1,
        });
      },
    };
  },
};
