import { arrayWords, objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { sizeOf } from '../../state/content-stats';
import type { Size } from '../../state/surface-state';
import { trackStateless } from '../../state/tracker';
import { DENOMINATOR, formatScale } from '../../state/trackers/fractional-scale';
import { formatMs, formatSize } from '../../units';
import { stateFor, type FindingRule } from '../rule';
import type { FindingKind } from '../finding-store';
import { sizeIn } from '../violations/configure';
import { RESIZING } from '../violations/window-size';

const LOOP_CHANGES = 20;
/** A user who holds a key down is not this regular for so long, and one who toggles by hand is slower. */
const LOOP_STEP_MS = 200;
const LONGEST_CYCLE = 3;

/** Detects that the values sent to an object repeat in a cycle. */
class Cycle {
  changes = 0;
  first: Message | undefined;
  /** The newest first. */
  recent: { readonly value: string; readonly event: Message }[] = [];

  /** Returns true each time that the cycle has gone on for another `LOOP_CHANGES` changes. */
  add(value: string, event: Message, client: Client): boolean {
    const last = this.recent.at(0);
    if (last?.value === value) return false;
    const quick = last && event.timeMs - last.event.timeMs <= LOOP_STEP_MS;
    const pressed = last && (client.inputs.lastPress?.timeMs ?? -Infinity) > last.event.timeMs;
    const again = quick && !pressed && this.recent.some((one) => one.value === value);
    this.changes = again ? this.changes + 1 : 0;
    if (!again) this.first = event;
    this.recent = [{ value, event }, ...this.recent].slice(0, LONGEST_CYCLE);
    return again === true && this.changes % LOOP_CHANGES === 0;
  }
}

/**
 * A series of configures that each return the size which the client last committed, though it was asked for another.
 */
interface Drift {
  asked?: Message;
  first?: Message;
  steps: number;
}

const KINDS = {
  size: {
    rule: 'resize-loop',
    severity: 'warning',
    advice:
      'Take the configured size as it is, as the window geometry. Look for decorations or a scale that are added to it each time, and for size limits that follow the size.',
  },
  scale: {
    rule: 'resize-loop',
    severity: 'warning',
    advice:
      "Keep the window's logical size when its scale changes. On the border of two outputs, a new size may change the scale again.",
  },
} satisfies Record<string, FindingKind>;

export const resizeLoop: FindingRule = {
  name: 'resize-loop',
  create(report) {
    const cycleOf = stateFor<WaylandObject, Cycle>(() => new Cycle());
    const driftOf = stateFor<WaylandObject, Drift>(() => ({ steps: 0 }));

    function span(client: Client, first: Message, last: Message): string {
      return client.coverage.timed ? ` in ${formatMs(last.timeMs - first.timeMs)}` : '';
    }

    function checkCycle(
      kind: FindingKind,
      what: string,
      value: string,
      event: Message,
      client: Client,
    ): void {
      const { object } = event;
      const cycle = cycleOf(object);
      if (!cycle.add(value, event, client) || !cycle.first) return;
      const values = [...new Set(cycle.recent.map((one) => one.value))].sort().join(' and ');
      report(client, {
        ...kind,
        message: `${objectName(object)} went back and forth between the ${what} ${values}, ${cycle.changes} times${span(client, cycle.first, event)}, with no input.`,
        object,
        because: [cycle.first, ...cycle.recent.map((one) => one.event)],
        timeMs: cycle.first.timeMs,
        revises: true,
      });
    }

    function checkDrift(client: Client, size: Size, event: Message): void {
      const { object } = event;
      const drift = driftOf(object);
      const { asked, first } = drift;
      const surface = client.surfaceOf(object);
      const taken = surface && (surface.current.settings.geometry ?? sizeOf(surface.current));
      const same = (other: Size | undefined): boolean =>
        other?.width === size.width && other.height === size.height;
      if (same(asked && sizeIn(asked))) return;
      const echoes =
        asked &&
        same(taken) &&
        event.timeMs - asked.timeMs <= LOOP_STEP_MS &&
        client.inputs.lastMs < asked.timeMs;
      Object.assign(drift, echoes ? { steps: drift.steps + 1 } : { steps: 0, first: event }, {
        asked: event,
      });
      if (!echoes || !first || drift.steps % LOOP_CHANGES !== 0 || cycleOf(object).changes > 0) return;
      report(client, {
        ...KINDS.size,
        message: `${objectName(object)} is in a loop of resizes, from ${formatSize(sizeIn(first))} to ${formatSize(size)}: ${drift.steps} times${span(client, first, event)} it took another size than it was given, and was then configured with that.`,
        object,
        because: [first, asked, event],
        timeMs: first.timeMs,
        revises: true,
      });
    }

    function configure(client: Client, size: Size, event: Message): void {
      checkCycle(KINDS.size, 'sizes', formatSize(size), event, client);
      checkDrift(client, size, event);
    }

    return {
      trackers: [
        trackStateless('xdg_toplevel', {
          configure: (client, args, event) =>
            arrayWords(args.states).includes(RESIZING) || configure(client, args, event),
        }),
        trackStateless('zwlr_layer_surface_v1', { configure }),
        trackStateless('wl_surface', {
          preferred_buffer_scale: (client, { factor }, event) =>
            checkCycle(KINDS.scale, 'scales', String(factor), event, client),
        }),
        trackStateless('wp_fractional_scale_v1', {
          preferred_scale: (client, { scale }, event) =>
            checkCycle(KINDS.scale, 'scales', formatScale(scale / DENOMINATOR), event, client),
        }),
      ],
    };
  },
};
