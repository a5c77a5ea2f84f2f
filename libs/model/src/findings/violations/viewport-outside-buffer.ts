import { objectName } from '@wlhax/wire';
import { about, type Rule } from '../rule';
import { track } from '../../state/tracker';
import { formatSize } from '../../units';

/** The odd transforms turn by a quarter. */
const QUARTER_TURN = 1;

export const viewportOutsideBuffer: Rule = {
  name: 'viewport-outside-buffer',
  checks: (report) => ({
    watch: [
      track('wl_surface', {
        commit({ pending: { settings, buffer }, object, seenFromStart }, _, __, client) {
          const { source, scale, transform } = settings;
          const size = source && buffer?.layout.size;
          if (!source || !size || !seenFromStart || scale < 1) return;
          const [across, down] =
            transform & QUARTER_TURN ? [size.height, size.width] : [size.width, size.height];
          const content = { width: across / scale, height: down / scale };
          if (source.x + source.width <= content.width && source.y + source.height <= content.height) return;
          report(client, {
            severity: 'error',
            object,
            message: `The viewport of ${objectName(object)} takes ${formatSize(source)} at ${source.x},${source.y} from content that is only ${formatSize(content)} after scale and transform.`,
            advice:
              'Set the source rectangle in the same commit as the buffer, in coordinates divided by the buffer scale.',
            evidence: () =>
              [
                ...client.recentMessages(2, (message) => message.object.interface === 'wp_viewport'),
                ...about(client, object, buffer.object)(),
              ].sort((a, b) => a.timeMs - b.timeMs),
          });
        },
      }),
    ],
  }),
};
