/** A desktop's Force Quit kills the pid that it sees at the other end of a window's connection. */
import type { Client, Model } from '@wlhax/model';
import type { LiveSource } from '@wlhax/proxy';
import { sendSignal } from '@wlhax/sys';
import { printable } from '@wlhax/wire';

/** Well before a desktop offers to kill the app, which takes 2.5 s on Plasma and 5 s on GNOME. */
const OVERDUE_MS = 1000;

export function hasOverduePing({ pings }: Client, timeMs: number, forMs = OVERDUE_MS): boolean {
  return [...pings].some((open) => [...open.values()].some((ping) => timeMs - ping.timeMs >= forMs));
}

/** The compositor saw a wrapper's pid for its apps, so the signal that killed the wrapper was meant for one of them. */
export function forwardSignal(
  signal: NodeJS.Signals,
  wrapper: number,
  model: Model,
  source: LiveSource,
): void {
  const apps = [...model.open.values()].filter(({ id }) => source.upstreamPidOf(id) === wrapper);
  const hung = apps.filter((client) => hasOverduePing(client, model.timeMs));
  for (const { pid } of hung.length > 0 ? hung : apps) if (pid && pid !== wrapper) sendSignal(pid, signal);
}

/**
 * @param upstreamPid The pid that the compositor sees: that of a command that has ended, or undefined for wlhax's own.
 */
export function forceQuitWarning({ app, pid }: Client, upstreamPid: number | undefined): string {
  const harm =
    upstreamPid === undefined
      ? 'would kill wlhax and every app behind it, and no report would be written'
      : 'cannot reach it';
  const remedy = pid ? `End it with: kill -9 ${pid}` : 'End it yourself';
  return `${printable(app)} has not answered a ping. The desktop's Force Quit ${harm}. ${remedy}`;
}
