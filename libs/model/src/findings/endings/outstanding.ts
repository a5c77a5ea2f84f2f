import type { Message, WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import type { Standing } from '../../state/standing';
import type { Surface } from '../../state/surface';
import { stateOf, track, trackStateless } from '../../state/tracker';
import { openPaste } from '../ignored/transfers';
import { stateFor } from '../rule';
import { historyOf } from '../violations/surface-history';
import { alive, madeBy } from '../violations/violation';

export type Wait = Standing['waitingFor'][number]['kind'];
export type Duty = Standing['owed'][number]['kind'];

export interface LooseEnd<Kind extends Wait | Duty = Wait | Duty> {
  readonly kind: Kind;
  readonly object: WaylandObject;
  readonly sinceMs: number;
}

interface Step extends LooseEnd {
  readonly since: Message;
}

interface Questions {
  /** Round-trips are answered in order, so these two tell whether any is open. */
  oldSync?: Message;
  newSync?: Message;
  feedback?: Message;
  /** How often its surface had been committed when it was asked for. */
  feedbackCommits: number;
}

const WINDOW_ROLES = ['xdg_toplevel', 'layer_surface'] as const;

const questionsOf = stateFor<Client, Questions>(() => ({ feedbackCommits: 0 }));
/** Of a surface with a role that needs a configure: its commits before it got that, and the ack since which a buffer is due. */
const starts = new WeakMap<Surface, { readonly commits: number; ack?: Message }>();

function start(surface: Surface | undefined): void {
  if (surface) starts.set(surface, { commits: surface.commits });
}

function acked(surface: Surface, ack: Message): void {
  const begun = starts.get(surface);
  if (begun && (surface.frames > 0 || !begun.ack)) begun.ack = ack;
}

export const questions = [
  trackStateless('wl_display', {
    sync(client, _, request) {
      const asked = questionsOf(client);
      if (!alive(asked.oldSync?.args.callback as WaylandObject | undefined)) asked.oldSync = request;
      asked.newSync = request;
    },
  }),
  trackStateless('wp_presentation', {
    feedback(client, { surface }, request) {
      const asked = questionsOf(client);
      asked.feedback = request;
      asked.feedbackCommits = stateOf(surface, 'wl_surface')?.commits ?? Infinity;
    },
  }),
  track('xdg_surface', {
    get_toplevel: ({ surface }) => start(surface),
    get_popup: ({ surface }) => start(surface),
    ack_configure: ({ surface }, _, request) => acked(surface, request),
  }),
  trackStateless('zwlr_layer_shell_v1', {
    get_layer_surface: (_, { surface }) => start(stateOf(surface, 'wl_surface')),
  }),
  track('zwlr_layer_surface_v1', {
    ack_configure: ({ surface }, _, request) => acked(surface, request),
    closed: ({ surface }) => starts.delete(surface),
  }),
];

/** Whether a window of the client has had a buffer. A cursor is none. */
export function showedWindow({ tallies }: Client): boolean {
  return WINDOW_ROLES.some((role) => (tallies.get(role)?.frames ?? 0) > 0);
}

/** The step of commit → configure → ack → buffer at which a window stands. */
export function nextStep(surface: Surface): Step | undefined {
  const { handshake, object, commits, popup } = surface;
  const begun = starts.get(surface);
  const history = historyOf(object);
  const role = history?.role;
  if (!begun || !handshake?.active || !role?.object || popup?.dismissed) return undefined;
  const step = (kind: Wait | Duty, since: Message | undefined): Step | undefined =>
    since && { kind, object: role.object ?? object, sinceMs: since.timeMs, since };
  // A window that was unmapped on purpose owes nothing.
  if (history?.unmap && history.unmap === history.commit) return undefined;
  if (handshake.unacked.length > 0) return step('ack', handshake.unacked[0].message);
  if (surface.mapped) return undefined;
  if (handshake.configured) return step('buffer', begun.ack);
  return commits === begun.commits ? step('commit', role.given) : step('configure', history?.commit);
}

function* allLooseEnds(client: Client): Generator<LooseEnd | undefined> {
  const { oldSync, newSync, feedback, feedbackCommits } = questionsOf(client);
  for (const sync of [oldSync, newSync])
    if (sync && alive(madeBy(sync))) yield { kind: 'roundtrip', object: madeBy(sync), sinceMs: sync.timeMs };
  const shown = feedback && stateOf(feedback.args.surface as WaylandObject | null, 'wl_surface');
  if (feedback && shown && shown.commits > feedbackCommits && alive(madeBy(feedback)))
    yield { kind: 'feedback', object: shown.object, sinceMs: feedback.timeMs };
  const paste = openPaste(client);
  if (paste) yield { kind: 'paste', object: paste.object, sinceMs: paste.timeMs };
  for (const pings of client.pings)
    for (const { object, timeMs } of pings.values()) yield { kind: 'pong', object, sinceMs: timeMs };
  for (const surface of client.surfaces) {
    const callback = surface.role === 'cursor' ? undefined : surface.oldestWaiting;
    if (callback) yield { kind: 'frame-callback', object: surface.object, sinceMs: callback.committedMs };
    yield nextStep(surface);
  }
}

/** The oldest of each kind, oldest first. One whose answer may have gone unseen is left out. */
export function looseEnds(client: Client): LooseEnd[] {
  const oldest = new Map<string, LooseEnd>();
  for (const end of allLooseEnds(client)) {
    if (
      end &&
      client.coverage.sawAllSince(end.sinceMs) &&
      end.sinceMs < (oldest.get(end.kind)?.sinceMs ?? Infinity)
    )
      oldest.set(end.kind, end);
  }
  return [...oldest.values()].sort((a, b) => a.sinceMs - b.sinceMs);
}
