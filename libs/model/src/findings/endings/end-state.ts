import { objectName } from '@wlhax/wire';
import { ENDED_BY_WLHAX, type Client, type Ending } from '../../state/client';
import type { PendingItem, EndState } from '../../state/end-state';
import { elapsed, formatBytes, formatMs } from '../../units';
import { lateInputAtEnd } from '../performance/client-not-reading';
import { outstandingOf, showedWindow, type ClientStep, type AwaitedReply } from './outstanding';

/** An app that is closed in the middle of a frame has waited far less than this. */
const OVERDUE_MS = 1000;
/** Compositors wait a few seconds for a pong. */
export const STUCK_MS = 3000;

const WAITS: Readonly<Record<AwaitedReply, string>> = {
  configure: 'a configure of',
  'frame-callback': 'a frame callback of',
  feedback: 'presentation feedback for',
  roundtrip: 'the round-trip of',
};

const STEPS: Readonly<Record<ClientStep, string>> = {
  pong: 'answered the ping of',
  ack: 'acked the configure of',
  commit: 'made the commit that asks for a configure of',
  buffer: 'committed a buffer for',
  paste: 'gone on after asking for its own selection from',
};

type Item = PendingItem<AwaitedReply | ClientStep>;

const isWait = (item: Item): item is PendingItem<AwaitedReply> => item.kind in WAITS;
const isStep = (item: Item): item is PendingItem<ClientStep> => item.kind in STEPS;

export function lasted({ durationMs = 0 }: Item, thresholdMs: number): boolean {
  return durationMs >= thresholdMs;
}

/** `was waiting for a configure of xdg_toplevel#9 (20.0 s)`. */
export function describePending(item: Item): string {
  const what = isWait(item)
    ? `was waiting for ${WAITS[item.kind]}`
    : `had not ${STEPS[item.kind as ClientStep]}`;
  return `${what} ${item.object}${item.durationMs ? ` (${formatMs(item.durationMs)})` : ''}`;
}

function whyNotReading(client: Client, items: readonly Item[]): string | undefined {
  const lateMs = lateInputAtEnd(client);
  if (lateMs !== undefined) return `its last input had waited ${formatMs(lateMs)}`;
  if (client.queuedBytes > 0 && client.coverage.canTimeSince(client.endedMs ?? 0))
    return `${formatBytes(client.queuedBytes)} of events waited behind its full socket`;
  // A client's own log shows a ping only once the client has read it.
  const ping = items.find((item) => item.kind === 'pong' && lasted(item, STUCK_MS));
  return ping && !client.coverage.stampedWhenHandled('event') ? `it ${describePending(ping)}` : undefined;
}

/** Whether the client had a window, and has none left. */
function destroyedItsWindows(client: Client): boolean {
  const surfaces = [...client.surfaces];
  // An excerpt may show only a window's destruction.
  const ended = client.recentMessages(
    1,
    ({ spec, object }) => spec.destructor && object.interface === 'xdg_toplevel',
  );
  if (!showedWindow(client) && (client.coverage.sawStart || ended.length === 0)) return false;
  return surfaces.every(({ handshake, frames, seenFromStart }) =>
    seenFromStart ? !handshake?.active : frames === 0,
  );
}

/** The state of a connection at its end. Call it while its objects still exist. */
export function endStateOf(
  client: Client,
  { side, reason }: Pick<Ending, 'side' | 'reason'>,
  timeMs: number,
): EndState {
  const nothing = { waitingFor: [], owed: [] };
  if (client.protocolError) return { outcome: 'error', summary: 'A protocol error ended it.', ...nothing };
  const lastMs = client.recentMessages(1, () => true).at(0)?.timeMs ?? client.connectedMs;
  if (!client.complete || !client.coverage.sawAllSince(lastMs))
    return { outcome: 'unknown', summary: 'Messages are missing, so how it ended is not known.', ...nothing };
  const items = outstandingOf(client).map(({ kind, object, sinceMs }) => ({
    kind,
    object: objectName(object),
    durationMs: !client.coverage.canTimeSince(sinceMs) ? undefined : elapsed(sinceMs, timeMs),
  }));
  const open = { waitingFor: items.filter(isWait), owed: items.filter(isStep) };
  const why = whyNotReading(client, items);
  if (why) return { outcome: 'not-reading', summary: `The client had stopped reading: ${why}.`, ...open };
  // Some compositors leave feedback unanswered, and few clients wait for it.
  const overdue = items.some((item) => item.kind !== 'feedback' && lasted(item, OVERDUE_MS));
  if (
    side === 'client' ? !overdue : side === 'unknown' && items.length === 0 && destroyedItsWindows(client)
  ) {
    const closed = reason === ENDED_BY_WLHAX ? 'was ended by wlhax' : 'closed the connection';
    const how = side === 'client' ? closed : 'took its windows down';
    return { outcome: 'clean', summary: `The client ${how}, with nothing overdue.`, ...open };
  }
  if (items.length === 0) {
    const { coverage, bound, roleCounts } = client;
    const windowless =
      bound.has('xdg_wm_base') && roleCounts.size === 0 && coverage.sawStart && coverage.sawAllSince();
    const summary = `The client was waiting for nothing${coverage.sawWire ? '' : ' that the log shows'}${windowless ? ', and never made a window' : ''}.`;
    return { outcome: 'idle', summary, ...open };
  }
  const summary = `The client ${items.map(describePending).join(', and ')}.`;
  return { outcome: isWait(items[0]) ? 'waiting' : 'unfinished', summary, ...open };
}
