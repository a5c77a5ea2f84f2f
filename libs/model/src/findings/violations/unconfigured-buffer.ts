import { objectName } from '@wlhax/wire';
import { about, type Rule } from '../rule';
import { track } from '../../state/tracker';

export const unconfiguredBuffer: Rule = {
  name: 'unconfigured-buffer',
  checks: (report) => ({
    watch: [
      track('wl_surface', {
        commit({ pending, handshake, object, frames }, _, __, client) {
          if (!pending.attached || !pending.buffer || !handshake?.active || handshake.configured) return;
          const again = frames > 0 && handshake.lastAcked !== undefined;
          report(client, {
            severity: 'error',
            object,
            message: `${objectName(pending.buffer.object)} was committed to ${objectName(object)} before ${
              again
                ? 'a new configure was acked after the surface was unmapped'
                : 'its first configure was acked'
            }.`,
            advice:
              'Commit with no buffer, wait for the configure, ack it, and only then attach. Strict compositors end the connection for this.',
            evidence: about(client, object),
          });
        },
      }),
    ],
  }),
};
