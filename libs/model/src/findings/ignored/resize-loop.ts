import { arrayWords, objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import type { Size } from '../../state/surface-state';
import { trackStateless } from '../../state/tracker';
import { DENOMINATOR, formatScale } from '../../state/trackers/fractional-scale';
import { formatMs, formatSize } from '../../units';
import { stateFor } from '../rule';
import { symptoms, type Found } from '../symptom';
import { sizeIn } from '../violations/configure';
import { inputsOf } from './inputs';

const RESIZING = 3;
const LOOP_CHANGES = 20;
/** A user who holds a key down is not this steady for so long, and one who toggles is slower. */
const LOOP_STEP_MS = 200;
const LONGEST_CYCLE = 3;

/** The values that an object was told, while they keep coming round. */
class Cycle {
  changes = 0;
  first: Message | undefined;
  /** The newest first. */
  recent: { readonly value: string; readonly event: Message }[] = [];

  /** Returns whether the loop has gone on for long enough to tell of, or for as long again. */
  add(value: string, event: Message, client: Client): boolean {
    const last = this.recent.at(0);
    if (last?.value === value) return false;
    const quick = last && event.timeMs - last.event.timeMs <= LOOP_STEP_MS;
    const pressed = last && (inputsOf(client).lastPress?.timeMs ?? -Infinity) > last.event.timeMs;
    const again = quick && !pressed && this.recent.some((one) => one.value === value);
    this.changes = again ? this.changes + 1 : 0;
    if (!again) this.first = event;
    this.recent = [{ value, event }, ...this.recent].slice(0, LONGEST_CYCLE);
    return again === true && this.changes % LOOP_CHANGES === 0;
  }
}

/** Configures that each hand back the size which the client last took, though it was asked for another. */
interface Creep {
  asked?: Message;
  first?: Message;
  steps: number;
}

export const resizeLoop = symptoms(
  {
    size: [
      'resize-loop',
      'warning',
      'Take the configured size as it is, as the window geometry. Look for decorations or a scale that are added to it each time, and for size limits that follow the size.',
    ],
    scale: [
      'resize-loop',
      'warning',
      "Keep the window's logical size when its scale changes. On the border of two outputs, a new size may change the scale again.",
    ],
  },
  (found) => {
    const cycleOf = stateFor<WaylandObject, Cycle>(() => new Cycle());
    const creepOf = stateFor<WaylandObject, Creep>(() => ({ steps: 0 }));

    function span(client: Client, first: Message, last: Message): string {
      return client.coverage.timed ? ` in ${formatMs(last.timeMs - first.timeMs)}` : '';
    }

    function told(report: Found, what: string, value: string, event: Message, client: Client): void {
      const { object } = event;
      const cycle = cycleOf(object);
      if (!cycle.add(value, event, client) || !cycle.first) return;
      const values = [...new Set(cycle.recent.map((one) => one.value))].sort().join(' and ');
      report(
        client,
        `${objectName(object)} went back and forth between the ${what} ${values}, ${cycle.changes} times${span(client, cycle.first, event)}, with no input.`,
        {
          object,
          because: [cycle.first, ...cycle.recent.map((one) => one.event)],
          timeMs: cycle.first.timeMs,
          revises: true,
        },
      );
    }

    function checkCreep(client: Client, size: Size, event: Message): void {
      const { object } = event;
      const creep = creepOf(object);
      const { asked, first } = creep;
      const surface = client.surfaceOf(object);
      const taken = surface?.current.settings.geometry ?? surface?.picture.size;
      const same = (other: Size | undefined): boolean =>
        other?.width === size.width && other.height === size.height;
      if (same(asked && sizeIn(asked))) return;
      const echoes =
        asked &&
        same(taken) &&
        event.timeMs - asked.timeMs <= LOOP_STEP_MS &&
        inputsOf(client).lastMs < asked.timeMs;
      Object.assign(creep, echoes ? { steps: creep.steps + 1 } : { steps: 0, first: event }, {
        asked: event,
      });
      if (!echoes || !first || creep.steps % LOOP_CHANGES !== 0 || cycleOf(object).changes > 0) return;
      found.size(
        client,
        `${objectName(object)} is in a loop of resizes, from ${formatSize(sizeIn(first))} to ${formatSize(size)}: ${creep.steps} times${span(client, first, event)} it took another size than it was given, and was then configured with that.`,
        { object, because: [first, asked, event], timeMs: first.timeMs, revises: true },
      );
    }

    function configure(client: Client, size: Size, event: Message): void {
      told(found.size, 'sizes', formatSize(size), event, client);
      checkCreep(client, size, event);
    }

    return [
      trackStateless('xdg_toplevel', {
        configure: (client, args, event) =>
          arrayWords(args.states).includes(RESIZING) || configure(client, args, event),
      }),
      trackStateless('zwlr_layer_surface_v1', { configure }),
      trackStateless('wl_surface', {
        preferred_buffer_scale: (client, { factor }, event) =>
          told(found.scale, 'scales', String(factor), event, client),
      }),
      trackStateless('wp_fractional_scale_v1', {
        preferred_scale: (client, { scale }, event) =>
          told(found.scale, 'scales', formatScale(scale / DENOMINATOR), event, client),
      }),
    ];
  },
);
