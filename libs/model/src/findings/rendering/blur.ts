import { objectName, type Message } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { pixelsOf } from '../../state/content-stats';
import { isYuv } from '../../state/pixel-formats';
import type { Surface } from '../../state/surface';
import type { Size } from '../../state/surface-state';
import { track } from '../../state/tracker';
import { DENOMINATOR, formatScale } from '../../state/trackers/fractional-scale';
import { formatSize } from '../../units';
import { stateFor, type FindingRule } from '../rule';
import type { FindingKind, Severity } from '../finding-store';
import { bufferOrigins, historyOf } from '../../state/surface-history';

/** An app that adapts to a new scale has done so within this time. */
const SETTLED_MS = 2000;
/** A frame that comes this long after a new scale was started after the app knew of it. */
const IN_FLIGHT_MS = 500;
/** Narrower buffers are fills, borders and shadows. */
const LEAST_PIXELS = 32;
/** A size that is off by more is scaled on purpose. */
const ROUNDING_PIXELS = 2;

const KINDS = {
  rounded: {
    rule: 'blurry',
    severity: 'warning',
    advice:
      'Multiply the logical size by the scale and round half away from zero; give the viewport the logical size.',
  },
  unscaled: {
    rule: 'blurry',
    severity: 'warning',
    advice:
      'Draw at the scale that the compositor prefers: with wp_fractional_scale_v1 and a viewport, or with wl_surface.set_buffer_scale. Most toolkits have a high-DPI setting for this.',
  },
  outdated: {
    rule: 'blurry',
    severity: 'warning',
    advice: 'Draw again, in a buffer of the new size, whenever the preferred scale changes.',
  },
} satisfies Record<string, FindingKind>;

interface Scaling {
  /** The last event that affects the scale which the surface should have. */
  scaleEvent?: Message;
  /** The fractional scale before the present one. */
  earlier?: number;
  /** What was wrong at the last check, and since when. */
  blur?: { readonly message: string; readonly sinceMs: number; reported: boolean };
}

interface Blur {
  readonly kind: keyof typeof KINDS;
  readonly message: string;
  readonly severity: Severity;
}

const scalingOf = stateFor<Surface, Scaling>(() => ({}));

function wantedScale(surface: Surface): number | undefined {
  const { root, client } = surface;
  const scaleEvent =
    surface.fractionalScale ?? root.fractionalScale ?? surface.preferredScale ?? root.preferredScale;
  if (scaleEvent !== undefined) return scaleEvent;
  const { outputs } = surface.outputs.size > 0 ? surface : root;
  const scales = [...(outputs.size > 0 ? outputs : client.outputs)].map(({ scale }) => scale ?? 1);
  // Until the surface has entered an output, it may be on any.
  return scales.length > 0 ? (outputs.size > 0 ? Math.max(...scales) : Math.min(...scales)) : undefined;
}

/** Multiplies in 120ths, so that a half is exact. In floating point, 650 × 1.15 is just under 747.5. */
function scaled({ width, height }: Size, scale: number): Size {
  const numerator = Math.round(scale * DENOMINATOR);
  return {
    width: Math.round((width * numerator) / DENOMINATOR),
    height: Math.round((height * numerator) / DENOMINATOR),
  };
}

const offBy = (a: Size, b: Size): number =>
  Math.max(Math.abs(a.width - b.width), Math.abs(a.height - b.height));

const area = ({ content: { size } }: Surface): number => (size ? size.width * size.height : 0);

/** Whether a subsurface covers most of it. One that starts outside it is a shadow or a frame. */
function isBackdrop(surface: Surface): boolean {
  const layers = surface.stack?.pending ?? [];
  return layers.slice(layers.indexOf(surface) + 1).some((above) => {
    const { x = 0, y = 0 } = above.subsurface?.position ?? {};
    return above.mapped && x >= 0 && y >= 0 && area(above) * 2 > area(surface);
  });
}

/** Films and games choose their own resolution, and a backdrop is behind the real content. */
function exempt(surface: Surface): boolean {
  const { current, role, seenFromStart } = surface;
  if (role === 'cursor' || role === 'drag_icon' || !surface.mapped) return true;
  // The surface may have got a scale before the excerpt began. Only a viewport makes that irrelevant.
  if (!seenFromStart && !current.settings.destination) return true;
  if (role === 'none' && seenFromStart && surface.outputs.size === 0 && surface.callbacksAnswered === 0)
    return true;
  if (/video|game/.test(current.settings.contentType ?? '') || isYuv(current.buffer?.layout.format))
    return true;
  return isBackdrop(surface);
}

function kindOf(surface: Surface, size: Size, pixels: Size, wanted: number): Blur['kind'] | undefined {
  const { destination, scale } = surface.current.settings;
  const { earlier = 1 } = scalingOf(surface);
  const drawnFor = (other: number): number => offBy(pixels, scaled(size, other));
  const small = pixels.width < scaled(size, wanted).width;
  if (drawnFor(wanted) <= ROUNDING_PIXELS && !Number.isInteger(wanted)) return 'rounded';
  // Many apps deliberately draw at the next whole scale, and let the compositor shrink the buffer.
  if (destination && earlier !== 1 && drawnFor(earlier) <= 1 && (small || !Number.isInteger(earlier)))
    return 'outdated';
  const stretched = destination && surface.toplevel && surface.fractionalScale !== undefined;
  return small && (stretched || drawnFor(destination ? 1 : scale) === 0) ? 'unscaled' : undefined;
}

function blurOf(surface: Surface): Blur | undefined {
  const { current, content, role, object } = surface;
  const { size } = content;
  const wanted = wantedScale(surface);
  const pixels = pixelsOf(current);
  if (!wanted || !size || !pixels || Math.min(pixels.width, pixels.height) < LEAST_PIXELS) return undefined;
  const needed = scaled(size, wanted);
  const { destination } = current.settings;
  // How a subsurface is rounded depends on its position.
  const off = offBy(pixels, needed);
  if (off <= (role === 'subsurface' ? 1 : 0)) return undefined;
  const kind = kindOf(surface, size, pixels, wanted);
  if (!kind || exempt(surface)) return undefined;
  // With a viewport, the low resolution may be deliberate.
  const minor = (kind === 'unscaled' && destination !== undefined) || area(surface) * 2 < area(surface.root);
  const effect = kind !== 'rounded' && pixels.width < needed.width ? 'enlarges' : 'resamples';
  return {
    kind,
    severity: minor ? 'info' : 'warning',
    message: `${objectName(object)} is ${formatSize(size)} at scale ${formatScale(wanted)}, which needs a buffer of ${formatSize(needed)}. It has ${formatSize(pixels)}, so the compositor ${effect} it, and it is blurred.`,
  };
}

export const blur: FindingRule = {
  name: 'blurry',
  create(report) {
    function check(surface: Surface, timeMs: number, last: boolean): void {
      const { client, object, content } = surface;
      const blurred = surface.frames > 0 ? blurOf(surface) : undefined;
      const scaling = scalingOf(surface);
      if (blurred?.message !== scaling.blur?.message)
        scaling.blur = blurred && { message: blurred.message, sinceMs: timeMs, reported: false };
      if (!blurred || !scaling.blur || scaling.blur.reported) return;
      const scaleEvent = scaling.scaleEvent ?? scalingOf(surface.root).scaleEvent;
      const scaleEventMs = scaleEvent?.timeMs ?? -Infinity;
      // A client's own log shows exactly when it learnt the scale.
      const inFlightMs = client.coverage.stampedWhenHandled('event') ? 0 : IN_FLIGHT_MS;
      const drewSince = content.lastFrameMs >= scaleEventMs + inFlightMs;
      const lasted =
        timeMs - (last ? Math.max(scaleEventMs, content.lastFrameMs) : scaling.blur.sinceMs) >= SETTLED_MS;
      // A window that is not visible has no chance to draw again.
      const mayDraw = drewSince || (!surface.hidden && !surface.oldestPendingCallback);
      if (!((last && drewSince) || (lasted && mayDraw))) return;
      const history = historyOf(object);
      const buffer = surface.current.buffer?.object;
      scaling.blur.reported = true;
      report(client, {
        ...KINDS[blurred.kind],
        message: blurred.message,
        object,
        severity: blurred.severity,
        because: [
          history?.created,
          scaleEvent,
          buffer && bufferOrigins.get(buffer),
          history?.scale,
          history?.commit,
        ],
        timeMs: Math.min(scaling.blur.sinceMs, content.lastFrameMs),
      });
    }

    const checkAll = (last: boolean) => (client: Client, timeMs: number) => {
      for (const surface of client.surfaces) check(surface, timeMs, last);
    };
    const noteScaleEvent = (surface: Surface, _: unknown, event: Message): unknown =>
      (scalingOf(surface).scaleEvent = event);
    const destroy = ({ surface }: { surface: Surface }, _: unknown, { timeMs }: Message): void =>
      check(surface, timeMs, true);

    return {
      trackers: [
        track('wl_surface', {
          preferred_buffer_scale: (surface, { factor }, event) =>
            surface.fractionalScale === undefined &&
            factor !== surface.preferredScale &&
            noteScaleEvent(surface, factor, event),
          enter: (surface, _, event) =>
            (surface.fractionalScale ?? surface.preferredScale) === undefined &&
            noteScaleEvent(surface, _, event),
        }),
        track('wp_fractional_scale_v1', {
          preferred_scale: (surface, { scale }, event) =>
            scale / DENOMINATOR !== surface.fractionalScale &&
            Object.assign(scalingOf(surface), { scaleEvent: event, earlier: surface.fractionalScale }),
          destroy: (surface, _, { timeMs }) => check(surface, timeMs, true),
        }),
        track('xdg_toplevel', { destroy }),
      ],
      tick: checkAll(false),
      closing: checkAll(true),
    };
  },
};
