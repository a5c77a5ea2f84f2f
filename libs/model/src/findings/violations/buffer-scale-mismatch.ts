import { objectName } from '@wlhax/wire';
import { about, type Rule } from '../rule';
import { track } from '../../state/tracker';
import { formatSize } from '../../units';

export const bufferScaleMismatch: Rule = {
  name: 'buffer-scale-mismatch',
  checks: (report) => ({
    watch: [
      track('wl_surface', {
        commit({ pending: { settings, buffer }, role, object }, _, __, client) {
          const { scale } = settings;
          const size = scale > 1 ? buffer?.layout.size : undefined;
          if (!size || (size.width % scale === 0 && size.height % scale === 0)) return;
          // Cursors are exempt, and a cursor is often committed before it gets its role.
          if (role === 'cursor' || role === 'none') return;
          report(client, {
            severity: 'error',
            object,
            message: `${objectName(object)} was committed with a ${formatSize(size)} buffer, which scale ${scale} does not divide.`,
            advice:
              'Change the scale and attach a buffer of matching size in the same commit. Look for a commit between the two.',
            evidence: about(client, object, buffer?.object),
          });
        },
      }),
    ],
  }),
};
