/** Notes for cases in which an app behaves differently behind the proxy. */
import { basename } from 'node:path';
import type { Client } from '@wlhax/model';
import { printable } from '@wlhax/wire';

/** gamescope's Vulkan layer works only while WAYLAND_DISPLAY is unset or names gamescope's own socket. */
export function gamescopeNote(upstream: string, env: NodeJS.ProcessEnv): string | undefined {
  if (!env.GAMESCOPE_WAYLAND_DISPLAY && !/^gamescope-\d+$/.test(basename(upstream))) return undefined;
  return "Under gamescope, an app behind wlhax loses gamescope's Vulkan WSI layer, and with it HDR and that layer's frame pacing.";
}

/** For a client that the compositor does not see under its own pid. KWin grants some globals by executable. */
export function kwinNote({ app, globals }: Client): string | undefined {
  if (![...globals.values()].some((global) => global.interface === 'org_kde_plasma_shell')) return undefined;
  return `KWin does not see the pid of ${printable(app)}, so it withholds any privileged globals that its desktop file asks for. An app keeps them if it is wlhax's command itself.`;
}
