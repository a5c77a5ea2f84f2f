import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { trackStateless } from '../../state/tracker';
import { historyOf } from '../../state/surface-history';
import { alive, callName, protocolChecks, type ReportViolation } from './violation';

const ONLY_TOPLEVELS =
  'Pass the surface of an xdg_toplevel, after get_toplevel and while that lives. For a popup or a subsurface, pass its window.';

export const xdgForeign = protocolChecks(
  {
    exported: ['not-a-toplevel', 'zxdg_exporter_v2.invalid_surface', ONLY_TOPLEVELS],
    child: ['not-a-toplevel', 'zxdg_imported_v2.invalid_surface', ONLY_TOPLEVELS],
  },
  (violation) => {
    /** @param lenient Version 1 has no such error, though compositors post it. */
    const check =
      (reportViolation: ReportViolation, lenient = false) =>
      (_: Client, { surface }: { surface: WaylandObject | null }, request: Message): void => {
        const { role, created } = historyOf(surface) ?? {};
        const toplevel = role?.name === 'xdg_toplevel';
        if (!surface || !(role ?? created) || (toplevel && alive(role.object))) return;
        const has = toplevel ? 'no xdg_toplevel any more' : role ? `the role ${role.name}` : 'no role';
        reportViolation(`${callName(request)} names ${objectName(surface)}, which has ${has}`, {
          because: [role?.given ?? created],
          excusedBy: 'xdg_surface',
          // Each compositor decides which other roles it accepts in place of a toplevel.
          unsure: lenient || /^(layer|shell|lock) /.test(role?.name ?? ''),
        });
      };

    return [
      trackStateless('zxdg_exporter_v2', { export_toplevel: check(violation.exported) }),
      trackStateless('zxdg_imported_v2', { set_parent_of: check(violation.child) }),
      trackStateless('zxdg_exporter_v1', { export: check(violation.exported, true) }),
      trackStateless('zxdg_imported_v1', { set_parent_of: check(violation.child, true) }),
    ];
  },
);
