import type { Message, WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import type { EndState } from '../../state/end-state';
import type { Surface } from '../../state/surface';
import { stateOf, track, trackStateless } from '../../state/tracker';
import { openPaste } from '../ignored/transfers';
import { stateFor } from '../rule';
import { historyOf } from '../../state/surface-history';
import { alive, createdBy } from '../violations/violation';

export type AwaitedReply = EndState['waitingFor'][number]['kind'];
export type ClientStep = EndState['owed'][number]['kind'];

export interface Outstanding<Kind extends AwaitedReply | ClientStep = AwaitedReply | ClientStep> {
  readonly kind: Kind;
  readonly object: WaylandObject;
  readonly sinceMs: number;
}

interface MappingStep extends Outstanding {
  readonly since: Message;
}

interface OpenRequests {
  /**
   * The oldest unanswered and the newest `sync`. Round-trips are answered in order, so these show whether any is
   * outstanding.
   */
  oldSync?: Message;
  newSync?: Message;
  feedback?: Message;
  /** The commit count of its surface when the feedback was requested. */
  feedbackCommits: number;
}

const WINDOW_ROLES = ['xdg_toplevel', 'layer_surface'] as const;

const openRequestsOf = stateFor<Client, OpenRequests>(() => ({ feedbackCommits: 0 }));
/**
 * For a surface whose role needs a configure: its commit count when it got the role, and the ack after which a buffer
 * is due.
 */
const starts = new WeakMap<Surface, { readonly commits: number; ack?: Message }>();

function start(surface: Surface | undefined): void {
  if (surface) starts.set(surface, { commits: surface.commits });
}

function acked(surface: Surface, ack: Message): void {
  const begun = starts.get(surface);
  if (begun && (surface.frames > 0 || !begun.ack)) begun.ack = ack;
}

export const outstandingTrackers = [
  trackStateless('wl_display', {
    sync(client, _, request) {
      const open = openRequestsOf(client);
      if (!alive(open.oldSync?.args.callback as WaylandObject | undefined)) open.oldSync = request;
      open.newSync = request;
    },
  }),
  trackStateless('wp_presentation', {
    feedback(client, { surface }, request) {
      const open = openRequestsOf(client);
      open.feedback = request;
      open.feedbackCommits = stateOf(surface, 'wl_surface')?.commits ?? Infinity;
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

/** Whether any window of the client has had a buffer. A cursor does not count. */
export function showedWindow({ roleCounts }: Client): boolean {
  return WINDOW_ROLES.some((role) => (roleCounts.get(role)?.frames ?? 0) > 0);
}

/** The next step in commit → configure → ack → buffer that a window needs. */
export function nextMappingStep(surface: Surface): MappingStep | undefined {
  const { handshake, object, commits, popup } = surface;
  const begun = starts.get(surface);
  const history = historyOf(object);
  const role = history?.role;
  if (!begun || !handshake?.active || !role?.object || popup?.dismissed) return undefined;
  const step = (kind: AwaitedReply | ClientStep, since: Message | undefined): MappingStep | undefined =>
    since && { kind, object: role.object ?? object, sinceMs: since.timeMs, since };
  // A window that was unmapped on purpose needs no next step.
  if (history?.unmap && history.unmap === history.commit) return undefined;
  if (handshake.unacked.length > 0) return step('ack', handshake.unacked[0].message);
  if (surface.mapped) return undefined;
  if (handshake.configured) return step('buffer', begun.ack);
  return commits === begun.commits ? step('commit', role.given) : step('configure', history?.commit);
}

function* allOutstanding(client: Client): Generator<Outstanding | undefined> {
  const { oldSync, newSync, feedback, feedbackCommits } = openRequestsOf(client);
  for (const sync of [oldSync, newSync])
    if (sync && alive(createdBy(sync)))
      yield { kind: 'roundtrip', object: createdBy(sync), sinceMs: sync.timeMs };
  const shown = feedback && stateOf(feedback.args.surface as WaylandObject | null, 'wl_surface');
  if (feedback && shown && shown.commits > feedbackCommits && alive(createdBy(feedback)))
    yield { kind: 'feedback', object: shown.object, sinceMs: feedback.timeMs };
  const paste = openPaste(client);
  if (paste) yield { kind: 'paste', object: paste.object, sinceMs: paste.timeMs };
  for (const pings of client.pings)
    for (const { object, timeMs } of pings.values()) yield { kind: 'pong', object, sinceMs: timeMs };
  for (const surface of client.surfaces) {
    const callback = surface.role === 'cursor' ? undefined : surface.oldestPendingCallback;
    if (callback) yield { kind: 'frame-callback', object: surface.object, sinceMs: callback.committedMs };
    yield nextMappingStep(surface);
  }
}

/**
 * The oldest outstanding item of each kind, oldest first. Leaves out one whose reply may be missing from the record.
 */
export function outstandingOf(client: Client): Outstanding[] {
  const oldest = new Map<string, Outstanding>();
  for (const end of allOutstanding(client)) {
    if (
      end &&
      client.coverage.sawAllSince(end.sinceMs) &&
      end.sinceMs < (oldest.get(end.kind)?.sinceMs ?? Infinity)
    )
      oldest.set(end.kind, end);
  }
  return [...oldest.values()].sort((a, b) => a.sinceMs - b.sinceMs);
}
