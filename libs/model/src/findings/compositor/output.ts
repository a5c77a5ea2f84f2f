import { objectName, printable, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import type { Size } from '../../state/surface-state';
import { stateOf, trackStateless } from '../../state/tracker';
import { CURRENT_MODE } from '../../state/trackers/output';
import { formatSize } from '../../units';
import { Deadlines } from '../deadlines';
import type { FindingRule } from '../rule';

/** An output that is being plugged in or removed may have no size for a moment. */
const SETTLE_MS = 1000;

export const badOutput: FindingRule = {
  name: 'bad-output',
  create(report) {
    const deadlines = new Deadlines();

    function fault(client: Client, object: WaylandObject, event: Message, value: string): void {
      const name = stateOf(object, 'wl_output')?.name;
      report(client, {
        severity: 'warning',
        object,
        timeMs: event.timeMs,
        message: `The compositor gave ${objectName(object)}${name ? ` (${printable(name)})` : ''} ${value}.`,
        advice:
          "This is the compositor's fault: an output's size and scale must be above zero. Apps divide by them, and size their surfaces from them.",
        because: [event],
      });
    }

    function checkSize(client: Client, size: Size, event: Message, what: string): void {
      const { object } = event;
      if (size.width > 0 && size.height > 0) return deadlines.cancel(client, object);
      const output = stateOf(object, 'zxdg_output_v1')?.object ?? object;
      deadlines.set(client, object, {
        since: event,
        waitMs: SETTLE_MS,
        orEnd: true,
        then: () => output.destroyed || fault(client, output, event, `${what} of ${formatSize(size)}`),
      });
    }

    function checkScale(client: Client, scale: number, event: Message): void {
      if (scale <= 0) fault(client, event.object, event, `a scale of ${scale}`);
    }

    return {
      ...deadlines.handlers,
      trackers: [
        trackStateless('wl_output', {
          mode: (client, mode, event) =>
            mode.flags & CURRENT_MODE && checkSize(client, mode, event, 'a mode'),
          scale: (client, { factor }, event) => checkScale(client, factor, event),
        }),
        trackStateless('zxdg_output_v1', {
          logical_size: (client, size, event) => checkSize(client, size, event, 'a logical size'),
        }),
        trackStateless('wl_surface', {
          preferred_buffer_scale: (client, { factor }, event) => checkScale(client, factor, event),
        }),
        trackStateless('wp_fractional_scale_v1', {
          preferred_scale: (client, { scale }, event) => checkScale(client, scale, event),
        }),
      ],
    };
  },
};
