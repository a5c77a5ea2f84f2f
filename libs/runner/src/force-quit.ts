/** A desktop's Force Quit kills the pid that it sees at the other end of a window's connection. */
import type { LiveSource } from '@wlhax/core';
import type { Client, Model } from '@wlhax/model';
import { printable } from '@wlhax/wire';
import { sendSignal } from './processes';

/** Well before a desktop offers to kill the app, which takes 2.5 s on Plasma and 5 s on GNOME. */
const OVERDUE_MS = 1000;

export function owesPong({ pings }: Client, timeMs: number, forMs = OVERDUE_MS): boolean {
  return [...pings].some((open) => [...open.values()].some((ping) => timeMs - ping.timeMs >= forMs));
}

/** The compositor took a wrapper for its apps, so the signal that ended the wrapper was meant for one of them. */
export function passOn(signal: NodeJS.Signals, wrapper: number, model: Model, source: LiveSource): void {
  const apps = [...model.open.values()].filter(({ id }) => source.seenAs(id) === wrapper);
  const hung = apps.filter((client) => owesPong(client, model.timeMs));
  for (const { pid } of hung.length > 0 ? hung : apps) if (pid && pid !== wrapper) sendSignal(pid, signal);
}

/** @param seenAs The pid of a command that has ended, or undefined for wlhax's own. */
export function forceQuitWarning({ app, pid }: Client, seenAs: number | undefined): string {
  const harm =
    seenAs === undefined
      ? 'would kill wlhax and every app behind it, and no report would be written'
      : 'cannot reach it';
  const remedy = pid ? `End it with: kill -9 ${pid}` : 'End it yourself';
  return `${printable(app)} has not answered a ping. The desktop's Force Quit ${harm}. ${remedy}`;
}
