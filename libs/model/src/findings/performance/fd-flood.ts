import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { RecentValues } from '../../timing/series/recent-values';
import { messagesAbout, stateFor, type FindingRule } from '../rule';
import { trackStateless } from '../../state/tracker';
import { formatMs } from '../../units';

const FLOOD = 20;
const WINDOW_MS = 10_000;

export const fdFlood: FindingRule = {
  name: 'fd-flood',
  create(report) {
    const timesOf = stateFor<WaylandObject, RecentValues>(() => new RecentValues(FLOOD));

    const sent =
      (what: string) =>
      (client: Client, _: unknown, { object, timeMs }: Message) => {
        const times = timesOf(object);
        times.add(timeMs);
        const spanMs = timeMs - times.values[0];
        if (times.count < FLOOD || spanMs > WINDOW_MS) return;
        times.clear();
        report(client, {
          severity: 'warning',
          object,
          message: `${objectName(object)} carried a ${what} ${FLOOD} times in ${formatMs(spanMs)}, each with a file descriptor.`,
          advice: `Find what makes the sender repeat its ${what}. A receiver that falls behind, or never closes them, runs out of descriptors.`,
          timeMs: timeMs - spanMs,
          evidence: messagesAbout(client, object),
        });
      };

    return {
      trackers: [
        trackStateless('wl_keyboard', { keymap: sent('keymap') }),
        trackStateless('zwp_virtual_keyboard_v1', { keymap: sent('keymap') }),
        trackStateless('zwp_input_method_keyboard_grab_v2', { keymap: sent('keymap') }),
        trackStateless('zwp_linux_dmabuf_feedback_v1', { format_table: sent('format table') }),
      ],
    };
  },
};
