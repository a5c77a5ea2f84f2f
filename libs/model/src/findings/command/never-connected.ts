import { printable } from '@wlhax/wire';
import type { FindingRule } from '../rule';
import { crashSignal } from './crash';

const CANNOT_RUN: readonly unknown[] = [126, 127];

/** Why a command may never have connected, by the hint that suggests it. The likeliest comes first. */
const REASONS: readonly { readonly hint: string; readonly reason: string; readonly remedy: string }[] = [
  {
    hint: 'running-copy',
    reason: 'handed over to a copy that was already running',
    remedy:
      'Quit the running copy, or start one apart from it: many apps have an option such as --new-instance, and "dbus-run-session --" before the command does it for others.',
  },
  {
    hint: 'x11-chosen',
    reason: 'used X11, because a variable tells its toolkit to',
    remedy: 'Unset GDK_BACKEND, QT_QPA_PLATFORM, SDL_VIDEODRIVER or MOZ_ENABLE_WAYLAND, or else add --x11.',
  },
  {
    hint: 'sandbox',
    reason: "runs in a sandbox, or as another user, without wlhax's socket",
    remedy:
      'Pass WAYLAND_DISPLAY and that socket into it; for Flatpak, that is --socket=wayland. If it has only X11, add --x11.',
  },
  {
    hint: 'x11',
    reason: 'used X11',
    remedy:
      'Add --x11. If the app can use Wayland, tell it to: SDL_VIDEODRIVER=wayland, QT_QPA_PLATFORM=wayland or --ozone-platform=wayland.',
  },
];

const UNKNOWN = {
  sentence: 'If it has a window, it used X11, handed over to a running copy, or is sandboxed.',
  remedy:
    "For X11, add --x11. Quit a running copy first. Pass WAYLAND_DISPLAY and wlhax's socket into a sandbox.",
};

export const neverConnected: FindingRule = {
  name: 'never-connected',
  create: (report) => ({
    event(event) {
      if (event.type !== 'exit') return;
      const { exit = {}, clients, program, placeholderClient } = event.command;
      const { hints = [], failure, status } = exit;
      if (clients.length > 0 || hints.includes('xwayland')) return;
      if (failure || CANNOT_RUN.includes(status) || crashSignal(exit)) return;
      const likely = REASONS.find(({ hint }) => hints.includes(hint));
      const why = likely ? `Most likely it ${likely.reason}.` : UNKNOWN.sentence;
      report(placeholderClient, {
        severity: 'warning',
        message: `${printable(program)} never connected to wlhax, so nothing of it was measured. ${why}`,
        advice: (likely ?? UNKNOWN).remedy,
        evidence: () => [],
      });
    },
  }),
};
