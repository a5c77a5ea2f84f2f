import { objectName } from '@wlhax/wire';
import { about, type Rule } from '../rule';
import { track } from '../../state/tracker';

export const missingSyncPoint: Rule = {
  name: 'missing-sync-point',
  checks: (report) => ({
    watch: [
      track('wl_surface', {
        commit({ explicitSync, pending, object, seenFromStart, commits }, _, __, client) {
          if (!explicitSync) return;
          const { acquire, release } = explicitSync;
          const hasBuffer = pending.attached && pending.buffer !== null;
          if (hasBuffer ? acquire && release : !acquire && !release) return;
          // The attach may have come before the excerpt.
          if (!hasBuffer && !seenFromStart && commits === 0) return;
          const missing = [...(acquire ? [] : ['acquire']), ...(release ? [] : ['release'])].join(' or ');
          report(client, {
            severity: 'error',
            object,
            message: `${objectName(object)} uses explicit sync, and was committed with ${
              hasBuffer ? `a buffer but no ${missing} point` : 'sync points but no buffer'
            }.`,
            advice:
              'Set both points with every buffer, and none without. Look for a second thread or library that commits this surface.',
            evidence: about(client, object),
          });
        },
      }),
    ],
  }),
};
