import { arrayWords, objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { trackStateless } from '../../state/tracker';
import { formatCount, formatMs, formatSize } from '../../units';
import { messagesAbout, stateFor, type FindingRule } from '../rule';
import { callName } from '../violations/violation';
import { RESIZING } from '../violations/window-size';

const LOOP_ROUNDS = 30;
/** On wlroots, the animation of one layer surface sends the others a configure in each frame, but fewer than this. */
const FLOOD_CONFIGURES = 100;
const STEP_MS = 200;
const REPORT_EVERY = 10;
/** A layer surface may set all of its properties in each round. */
const REQUESTS_KEPT = 8;

const ADVICE = {
  loop: 'The compositor answers such a request with a configure, even if it refuses or nothing changes. Accept that answer, and do not ask again from the handler.',
  flood:
    'If the app commits after each one, make it skip a configure that changes nothing. If it only acks them, the fault is in the compositor.',
};

/** A client's requests that the compositor answers with a configure. */
interface Requests {
  last?: Message;
  /** Their names and values, the newest first. */
  recent: string[];
  /** When one last asked for something new, as each step of an animation does. */
  changedMs: number;
}

/** Configures of one object that follow each other quickly, with the same size and no input. */
interface Run {
  readonly value: string;
  readonly first: Message;
  last: Message;
  configures: number;
  /** How many of them came after a request, and the last such request. */
  rounds: number;
  request: Message | undefined;
}

export const configureLoop: FindingRule = {
  name: 'configure-loop',
  create(report) {
    const requestsOf = stateFor<Client, Requests>(() => ({ recent: [], changedMs: -Infinity }));
    const runs = new WeakMap<WaylandObject, Run>();

    function ask(client: Client, args: object, request: Message): void {
      const requests = requestsOf(client);
      const value = [
        callName(request),
        ...Object.values(args).filter((one) => typeof one === 'number'),
      ].join();
      requests.last = request;
      if (requests.recent.includes(value)) return;
      requests.recent = [value, ...requests.recent].slice(0, REQUESTS_KEPT);
      requests.changedMs = request.timeMs;
    }

    function reportRun(client: Client, { first, last, configures, rounds, request }: Run): void {
      const span = formatMs(last.timeMs - first.timeMs);
      const cause = rounds >= LOOP_ROUNDS ? request : undefined;
      if (!cause && configures < FLOOD_CONFIGURES) return;
      const surface = client.surfaceOf(last.object);
      const unmapped = surface?.history.unmap && !surface.mapped ? ', after it was unmapped' : '';
      report(client, {
        severity: 'warning',
        message: cause
          ? `${callName(cause)} is in a loop: ${formatCount(rounds)} times in ${span}, the app asked for the same again and got another configure, with no input.`
          : `${objectName(last.object)} got ${formatCount(configures)} configures in ${span} with no new size and no input${unmapped}.`,
        advice: cause ? ADVICE.loop : ADVICE.flood,
        object: (cause ?? last).object,
        because: [first],
        evidence: messagesAbout(client, cause?.object, last.object),
        timeMs: first.timeMs,
        revises: true,
      });
    }

    /** @param value What a configure that is not a repeat would change. */
    function configure(client: Client, value: string, event: Message): void {
      const { last: request, changedMs } = requestsOf(client);
      const run = runs.get(event.object);
      const repeats =
        run?.value === value &&
        event.timeMs - run.last.timeMs <= STEP_MS &&
        Math.max(client.inputs.lastMs, changedMs) <= run.first.timeMs &&
        client.coverage.canTimeSince(run.first.timeMs);
      if (!repeats) {
        runs.set(event.object, { value, first: event, last: event, configures: 1, rounds: 0, request });
        return;
      }
      if (request !== run.request) run.rounds++;
      Object.assign(run, { last: event, request });
      if (++run.configures % REPORT_EVERY === 0) reportRun(client, run);
    }

    const sized = (client: Client, size: { width: number; height: number }, event: Message): void =>
      configure(client, formatSize(size), event);
    // A mode that goes back and forth is a loop too.
    const mode = (client: Client, _: unknown, event: Message): void => configure(client, '', event);

    return {
      trackers: [
        trackStateless('xdg_toplevel', {
          set_maximized: ask,
          unset_maximized: ask,
          set_fullscreen: ask,
          unset_fullscreen: ask,
          configure: (client, args, event) =>
            arrayWords(args.states).includes(RESIZING) || sized(client, args, event),
        }),
        trackStateless('zxdg_toplevel_decoration_v1', { set_mode: ask, unset_mode: ask, configure: mode }),
        trackStateless('org_kde_kwin_server_decoration', { request_mode: ask, mode }),
        trackStateless('xdg_popup', {
          // The token is new each time.
          reposition: (client, _, request) => ask(client, {}, request),
          configure: (client, placed, event) => configure(client, Object.values(placed).join(), event),
        }),
        trackStateless('zwlr_layer_surface_v1', {
          set_size: ask,
          set_anchor: ask,
          set_margin: ask,
          set_exclusive_zone: ask,
          set_layer: ask,
          set_keyboard_interactivity: ask,
          configure: sized,
        }),
        trackStateless('ext_session_lock_surface_v1', { configure: sized }),
      ],
    };
  },
};
