import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { trackStateless } from '../../state/tracker';
import { stateFor, type FindingRule } from '../rule';
import { callName } from '../violations/violation';
import { deviceOf, showsAllEvents } from './input-device';

const POINTER_FRAME_VERSION = 5;
/** Events with this many different times cannot be one frame. Real compositors omit a single frame now and then. */
const UNFRAMED_TIMES = 4;

/** The events of one device since its last `frame`. */
interface OpenFrame {
  /** One event for each different time. */
  timed: Message[];
  source?: Message;
  /** By axis, the `axis_discrete` or `axis_value120` that still needs its `axis`, or that `axis`. */
  axes: (Message | undefined)[];
}

const openFrameOf = stateFor<WaylandObject, OpenFrame>(() => ({ timed: [], axes: [] }));

export const inputFrames: FindingRule = {
  name: 'bad-input-frame',
  create(report) {
    function fault(client: Client, because: Message[], words: string, rule: string): void {
      const { object } = because[0];
      if (!showsAllEvents(deviceOf(object), client)) return;
      const message = `The compositor sent ${words}.`;
      const advice = `This is the compositor's fault: ${rule}.`;
      report(client, { severity: 'warning', object, message, advice, because });
    }

    function needsFrame(client: Client, { time }: { time: number }, event: Message): void {
      const { object } = event;
      if (object.interface === 'wl_pointer' && (object.version ?? Infinity) < POINTER_FRAME_VERSION) return;
      const { timed } = openFrameOf(object);
      if (timed.at(-1)?.args.time === time || timed.push(event) < UNFRAMED_TIMES) return;
      fault(
        client,
        timed.splice(0),
        `${objectName(object)} events with ${UNFRAMED_TIMES} different times, and no ${object.interface}.frame between them`,
        'it must end each group of events with a frame event. Apps wait for that before they act',
      );
    }

    function steps(_: Client, { axis }: { axis: number }, event: Message): void {
      if (axis <= 1) openFrameOf(event.object).axes[axis] ??= event;
    }

    function endFrame(client: Client, _: unknown, event: Message): void {
      const open = openFrameOf(event.object);
      for (const last of open.axes) {
        if (!last || last.spec.name === 'axis') continue;
        const words = `${callName(last)} with no axis event in the same frame`;
        fault(client, [last, event], words, 'each wheel step needs an axis event for the same axis');
      }
      deviceOf(event.object).minorEvent = event;
      open.source = undefined;
      open.timed.length = open.axes.length = 0;
    }

    return {
      trackers: [
        trackStateless('wl_pointer', {
          motion: needsFrame,
          button: needsFrame,
          axis(client, args, event) {
            needsFrame(client, args, event);
            if (args.axis <= 1) openFrameOf(event.object).axes[args.axis] = event;
          },
          axis_discrete: steps,
          axis_value120: steps,
          axis_source(client, _, event) {
            const open = openFrameOf(event.object);
            const words = `${callName(event)} twice in one frame`;
            if (open.source)
              fault(client, [open.source, event], words, 'a frame may have only one axis_source');
            open.source = event;
          },
          frame: endFrame,
        }),
        // `up` is left out, because Mutter and Weston may send it with no frame.
        trackStateless('wl_touch', {
          down: needsFrame,
          motion: needsFrame,
          frame: endFrame,
          cancel: (_, __, { object }) => (openFrameOf(object).timed.length = 0),
        }),
      ],
    };
  },
};
