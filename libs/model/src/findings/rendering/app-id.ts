import { objectName } from '@wlhax/wire';
import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import { track } from '../../state/tracker';
import type { FindingRule } from '../rule';

/** A window that is gone sooner, such as a splash screen, needs no icon. */
const LIFETIME_MS = 10_000;

export const appId: FindingRule = {
  name: 'no-app-id',
  create(report) {
    /** Windows that are reported already, and dialogs, which a desktop groups with their parent. */
    const skipped = new WeakSet<Surface>();

    function check(client: Client, timeMs: number): void {
      // A log that lacks the globals was trimmed.
      if (!client.offered.has('xdg_wm_base')) return;
      for (const surface of client.surfaces) {
        const { toplevel, handshake, history } = surface;
        if (!toplevel || toplevel.appId || !handshake?.active || !surface.mapped || skipped.has(surface))
          continue;
        const { given, object } = history.role ?? {};
        if (!given || !object || timeMs - given.timeMs < LIFETIME_MS) continue;
        skipped.add(surface);
        report(client, {
          severity: 'info',
          message: `${objectName(object)} is shown with no app id, so a desktop may not find its name and icon.`,
          advice: 'Call xdg_toplevel.set_app_id with the name of the .desktop file, without its suffix.',
          object,
          because: [given],
          timeMs: given.timeMs,
        });
      }
    }

    return {
      trackers: [
        track('xdg_toplevel', { set_parent: ({ surface }, { parent }) => parent && skipped.add(surface) }),
      ],
      tick: check,
      closing: check,
    };
  },
};
