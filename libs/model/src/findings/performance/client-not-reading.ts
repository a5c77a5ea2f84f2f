import type { Message, WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { track, trackStateless } from '../../state/tracker';
import { stateFor, type FindingRule } from '../rule';
import { counted, formatBytes, formatMs } from '../../units';
import { LIBWAYLAND_BUFFER_BYTES } from '../../limits';

const LATE_MS = 1000;
const MIN_BURST = 8;
/** Events that were queued are handled closer together than this. */
const BURST_GAP_MS = 50;
const CLOCK_SLACK_MS = 100;

const ADVICE = 'Find what blocks the thread that dispatches Wayland events.';

/** An event with the compositor's timestamp. */
interface Stamped {
  readonly message: Message;
  readonly stampMs: number;
}

/** Input of one device that the client handled in one go. */
interface Burst {
  readonly first: Stamped;
  /** The last stamped event before it. */
  readonly before: Stamped | undefined;
  last: Stamped;
  events: number;
  reported: boolean;
}

interface Reading {
  last?: Stamped;
  /** When a frame callback was last ignored for being handled late. */
  skippedMs: number;
  lateBursts: number;
  /** The last late burst: how long its input had waited, and when it ended. */
  late?: { readonly waitedMs: number; readonly endMs: number };
}

const readingOf = stateFor<Client, Reading>(() => ({ skippedMs: -Infinity, lateBursts: 0 }));
const bursts = new WeakMap<WaylandObject, Burst>();

/** Timestamps wrap at 32 bits. */
function stampsApart(earlier: Stamped, later: Stamped): number {
  return (later.stampMs - earlier.stampMs) | 0;
}

/**
 * How long the first event of a burst had waited. The compositor's clock has no known origin, and may stop or belong to
 * a virtual device. So a burst counts only if it was handled much faster than its timestamps advanced.
 */
function waited({ first, before, last, events }: Burst): number {
  const handledMs = last.message.timeMs - first.message.timeMs;
  const stampedMs = stampsApart(first, last);
  if (events < MIN_BURST || stampedMs < 2 * handledMs + MIN_BURST) return 0;
  if (!before) return stampedMs - handledMs;
  const silentMs = first.message.timeMs - before.message.timeMs;
  const sinceMs = stampsApart(before, first);
  if (sinceMs >= -CLOCK_SLACK_MS && sinceMs <= silentMs)
    return Math.min(silentMs, Math.max(silentMs - sinceMs, stampedMs - handledMs));
  return Math.min(silentMs, stampedMs - handledMs);
}

/** How long the input had waited, if a log ends with a late burst. */
export function lateInputAtEnd(client: Client): number | undefined {
  const { late } = readingOf(client);
  const lastMs = client.recentMessages(1, () => true).at(0)?.timeMs ?? 0;
  return late && lastMs - late.endMs <= BURST_GAP_MS ? late.waitedMs : undefined;
}

export const clientNotReading: FindingRule = {
  name: 'client-not-reading',
  create(report) {
    const backlogOf = stateFor<Client, { count: number; peak: number; growing: boolean }>(() => ({
      count: 0,
      peak: 0,
      growing: false,
    }));

    /** Only for a client's own log, which shows each event when it was handled. */
    function input(client: Client, { time }: { time: number }, message: Message): void {
      if (!client.coverage.stampedWhenHandled('event')) return;
      const reading = readingOf(client);
      const stamped = { message, stampMs: time };
      let burst = bursts.get(message.object);
      if (!burst || message.timeMs - burst.last.message.timeMs > BURST_GAP_MS) {
        burst = { first: stamped, before: reading.last, last: stamped, events: 0, reported: false };
        bursts.set(message.object, burst);
      }
      burst.last = reading.last = stamped;
      burst.events++;
      const waitedMs = waited(burst);
      const { first, before, events } = burst;
      if (waitedMs < LATE_MS || !client.coverage.canTimeSince((before ?? first).message.timeMs)) return;
      if (!burst.reported) reading.lateBursts++;
      burst.reported = true;
      reading.late = { waitedMs, endMs: message.timeMs };
      report(client, {
        severity: 'warning',
        message: `The client stopped reading: input waited ${formatMs(waitedMs)}, and it then handled ${counted(events, 'event')} in ${formatMs(message.timeMs - first.message.timeMs)}.`,
        advice: `${ADVICE} When the socket fills, the compositor cuts the client off: "Broken pipe".`,
        evidence: () => [...(before ? [before.message] : []), first.message, message],
        count: reading.lateBursts,
      });
    }

    return {
      trackers: [
        trackStateless('wl_pointer', { motion: input, button: input, axis: input }),
        trackStateless('wl_keyboard', { key: input }),
        trackStateless('wl_touch', { down: input, motion: input, up: input }),
        trackStateless('zwp_tablet_tool_v2', { frame: input }),
        track('wl_callback', {
          done({ frame }, { callback_data: stampMs }, message, client) {
            if (!client.coverage.stampedWhenHandled('event') || !frame) return;
            const reading = readingOf(client);
            const stamped = { message, stampMs };
            // A callback that was itself queued during the stall cannot be used to relate the clocks.
            const { last } = reading;
            if (
              !last ||
              message.timeMs - last.message.timeMs - stampsApart(last, stamped) < LATE_MS ||
              last.message.timeMs < reading.skippedMs
            )
              reading.last = stamped;
            else reading.skippedMs = message.timeMs;
          },
        }),
      ],
      event(event) {
        if (event.type !== 'backlog') return;
        const { client, timeMs } = event;
        const backlog = backlogOf(client);
        if (client.queuedBytes === 0) backlog.growing = false;
        if (client.queuedBytes <= LIBWAYLAND_BUFFER_BYTES || !client.coverage.canTimeSince(timeMs)) return;
        if (backlog.growing && client.queuedBytes <= backlog.peak) return;
        if (!backlog.growing) backlog.count++;
        backlog.growing = true;
        backlog.peak = Math.max(backlog.peak, client.queuedBytes);
        report(client, {
          severity: 'warning',
          message: `The client stopped reading: its socket filled, and wlhax queued up to ${formatBytes(backlog.peak)} more, where a compositor might have cut it off.`,
          advice: `${ADVICE} Without wlhax in between, this can end in "Broken pipe".`,
          evidence: () => client.recentMessages(5, ({ spec }) => spec.direction === 'event'),
          count: backlog.count,
        });
      },
    };
  },
};
