import { objectName, type Message } from '@wlhax/wire';
import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import { track } from '../../state/tracker';
import { formatScale } from '../../state/trackers/fractional-scale';
import type { WaylandOutput } from '../../state/trackers/output';
import { formatMs } from '../../units';
import { stateFor, type FindingRule } from '../rule';
import { globalNameOf } from '../violations/registry';

const WAIT_MS = 2000;
/** A logical size is rounded to whole pixels, and a preferred scale to 120ths. */
const TOLERANCE = 0.02;

interface Scaling {
  /** The last event that gave the surface a preferred scale. */
  preferred?: Message;
  /** That scale was once its output's, so this compositor derives one from the other. */
  agreed?: boolean;
  /** The event since which they may differ, and the surface's count of frames then. */
  change?: { readonly event: Message; readonly frames: number };
}

const scalingOf = stateFor<Surface, Scaling>(() => ({}));

/** Undefined unless the surface has a preferred scale, and is on exactly one output whose scale is known. */
function scalesOf({ outputs, fractionalScale, preferredScale }: Surface): [number, number] | undefined {
  const preferred = fractionalScale ?? preferredScale;
  if (!preferred || new Set([...outputs].map(({ object }) => globalNameOf(object))).size !== 1)
    return undefined;
  for (const { object, mode, logicalSize, scale } of outputs) {
    if (object.destroyed) continue;
    if (fractionalScale === undefined) return scale ? [preferred, scale] : undefined;
    // The longer sides correspond, however the output is rotated.
    if (mode && logicalSize?.width)
      return [preferred, Math.max(mode.width, mode.height) / Math.max(logicalSize.width, logicalSize.height)];
  }
  return undefined;
}

const agree = ([preferred, actual]: [number, number]): boolean => Math.abs(preferred - actual) < TOLERANCE;

/** Rules run before the state changes, so this compares the scales as they were until the event. */
function beforeChange(surface: Surface, _: unknown, event: Message): void {
  const scaling = scalingOf(surface);
  const scales = scalesOf(surface);
  scaling.agreed ||= scales && agree(scales);
  scaling.change = scaling.agreed ? { event, frames: surface.frames } : undefined;
}

function preferred(surface: Surface, _: unknown, event: Message): void {
  Object.assign(scalingOf(surface), { preferred: event, agreed: false, change: undefined });
}

function beforeOutputChange(output: WaylandOutput, args: unknown, event: Message, client: Client): void {
  for (const surface of client.surfaces) if (surface.outputs.has(output)) beforeChange(surface, args, event);
}

export const staleScale: FindingRule = {
  name: 'stale-scale',
  create: (report) => ({
    trackers: [
      track('wl_output', { mode: beforeOutputChange, scale: beforeOutputChange }),
      track('zxdg_output_v1', { logical_size: beforeOutputChange }),
      track('wp_fractional_scale_v1', { preferred_scale: preferred }),
      track('wl_surface', {
        enter: beforeChange,
        leave: beforeChange,
        preferred_buffer_scale: (surface, args, event) =>
          surface.fractionalScale === undefined && preferred(surface, args, event),
      }),
    ],
    tick(client, timeMs) {
      for (const surface of client.surfaces) {
        // A compositor may leave the scale of a cursor, a subsurface or a hidden window as it is.
        if (!(surface.toplevel ?? surface.layer) || surface.hidden) continue;
        const scaling = scalingOf(surface);
        const { change } = scaling;
        if (!change || surface.frames === change.frames) continue;
        const waitedMs = timeMs - change.event.timeMs;
        if (waitedMs < WAIT_MS || !client.coverage.canTimeSince(change.event.timeMs)) continue;
        scaling.change = undefined;
        const scales = scalesOf(surface);
        if (!scales || agree(scales) || !scaling.preferred) continue;
        const [old, actual] = scales.map(formatScale);
        report(client, {
          severity: 'warning',
          object: surface.object,
          timeMs: change.event.timeMs,
          message: `The scale of the only output of ${objectName(surface.object)} changed from ${old} to ${actual}, but the compositor sent no new ${scaling.preferred.spec.name} in ${formatMs(waitedMs)}.`,
          advice:
            "This is most likely the compositor's fault. The app still draws for the old scale, so its window is resampled.",
          because: [scaling.preferred, change.event],
        });
      }
    },
  }),
};
