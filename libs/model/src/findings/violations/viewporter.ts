import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Surface } from '../../state/surface';
import { trackStateless } from '../../state/tracker';
import { formatSize } from '../../units';
import { stateFor } from '../rule';
import { bufferOrigins, historyOf, type SurfaceHistory } from '../../state/surface-history';
import { addExtension, atCommit, mustExist, ONE_ADD_ON, SURFACE_LAST } from './surface-checks';
import { callName, protocolChecks } from './violation';

/** The odd values of `wl_output.transform` rotate by 90 or 270 degrees. */
const QUARTER_TURN = 1;
const UNSET = -1;

interface Viewport {
  history?: SurfaceHistory;
  source?: Message;
  destination?: Message;
}

const viewportOf = stateFor<WaylandObject, Viewport>(() => ({}));

/** Viewports, and the fractional scales that they serve. */
export const viewporterChecks = protocolChecks(
  {
    exists: ['duplicate-object', 'wp_viewporter.viewport_exists', ONE_ADD_ON],
    scaleExists: ['duplicate-object', 'wp_fractional_scale_manager_v1.fractional_scale_exists', ONE_ADD_ON],
    noSurface: ['surface-destroyed', 'wp_viewport.no_surface', SURFACE_LAST],
    value: [
      'invalid-argument',
      'wp_viewport.bad_value',
      'Pass a size above 0 at no negative position, or -1 for every value to unset it.',
    ],
    size: [
      'fractional-viewport',
      'wp_viewport.bad_size',
      'Set a destination size too, or round the source to whole units.',
    ],
    outside: [
      'viewport-outside-buffer',
      'wp_viewport.out_of_buffer',
      'Set the source rectangle in the same commit as the buffer, in coordinates divided by the buffer scale.',
    ],
  },
  (violation) => {
    function checkCommit({ pending, object, client }: Surface, viewport: Viewport, created: Message): void {
      const { source, destination, scale, transform } = pending.settings;
      const { history } = viewport;
      if (!source || !viewport.source || !history) return;
      if (!destination && !(Number.isInteger(source.width) && Number.isInteger(source.height))) {
        violation.size(
          `The viewport of ${objectName(object)} takes ${formatSize(source)}, which is no whole size, and has no destination`,
          {
            because: [viewport.destination ?? created, viewport.source],
          },
        );
      }
      const { buffer } = pending;
      const size = buffer?.layout.size;
      if (!size || scale < 1) return;
      // A scale that the record lacks can only make the content smaller, but a missing transform may rotate it either
      // way.
      const right = (source.x + source.width) * scale;
      const bottom = (source.y + source.height) * scale;
      const turned = (transform & QUARTER_TURN) !== 0;
      const settled = history.transform ?? history.created;
      const known = settled !== undefined && client.coverage.sawAllSince(settled.timeMs);
      if ((!known || !turned) && right <= size.width && bottom <= size.height) return;
      if ((!known || turned) && right <= size.height && bottom <= size.width) return;
      const [across, down] = turned ? [size.height, size.width] : [size.width, size.height];
      const content = formatSize({ width: across / scale, height: down / scale });
      violation.outside(
        `The viewport of ${objectName(object)} takes ${formatSize(source)} at ${source.x},${source.y} from content that is only ${content} after scale and transform`,
        {
          because: [
            bufferOrigins.get(buffer.object),
            history.scale,
            history.transform,
            viewport.source,
            history.attach,
          ],
        },
      );
    }

    return [
      trackStateless('wp_viewporter', {
        get_viewport(_, { id, surface }, request) {
          const viewport = Object.assign(viewportOf(id), { history: historyOf(surface) });
          addExtension(viewport.history, request, violation.exists);
          atCommit(viewport.history, id, (committed) => checkCommit(committed, viewport, request));
        },
      }),
      trackStateless('wp_viewport', {
        set_source(_, { x, y, width, height }, request) {
          const viewport = viewportOf(request.object);
          const valid = x >= 0 && y >= 0 && width > 0 && height > 0;
          mustExist(viewport.history, request, violation.noSurface);
          viewport.source = valid ? request : undefined;
          if (!valid && !(x === UNSET && y === UNSET && width === UNSET && height === UNSET))
            violation.value(`${callName(request)} takes ${formatSize({ width, height })} at ${x},${y}`);
        },
        set_destination(_, size, request) {
          const viewport = viewportOf(request.object);
          mustExist(viewport.history, request, violation.noSurface);
          viewport.destination = request;
          if (!(size.width > 0 && size.height > 0) && !(size.width === UNSET && size.height === UNSET))
            violation.value(`${callName(request)} sets a size of ${formatSize(size)}`);
        },
      }),
      trackStateless('wp_fractional_scale_manager_v1', {
        get_fractional_scale: (_, { surface }, request) =>
          addExtension(historyOf(surface), request, violation.scaleExists),
      }),
    ];
  },
);
