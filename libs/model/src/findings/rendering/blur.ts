import { objectName, type Message } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { pixelsOf } from '../../state/picture';
import { isYuv } from '../../state/pixel-formats';
import type { Surface } from '../../state/surface';
import type { Size } from '../../state/surface-state';
import { track } from '../../state/tracker';
import { DENOMINATOR, formatScale } from '../../state/trackers/fractional-scale';
import { formatSize } from '../../units';
import type { Severity } from '../findings';
import { stateFor } from '../rule';
import { symptoms } from '../symptom';
import { bufferOrigins, historyOf } from '../violations/surface-history';

/** An app that follows a new scale has done so by then. */
const SETTLED_MS = 2000;
/** A frame that comes this long after a new scale was begun with knowledge of it. */
const IN_FLIGHT_MS = 500;
/** Narrower buffers are fills, borders and shadows. */
const LEAST_PIXELS = 32;
/** A size that is off by more is scaled on purpose. */
const ROUNDING_PIXELS = 2;

const KINDS = {
  rounded: [
    'blurry',
    'warning',
    'Multiply the logical size by the scale and round half away from zero; give the viewport the logical size.',
  ],
  unscaled: [
    'blurry',
    'warning',
    'Draw at the scale that the compositor prefers: with wp_fractional_scale_v1 and a viewport, or with wl_surface.set_buffer_scale. Most toolkits have a high-DPI setting for this.',
  ],
  outdated: [
    'blurry',
    'warning',
    'Draw again, in a buffer of the new size, whenever the preferred scale changes.',
  ],
} as const;

interface Scaling {
  /** The last event that bears on the scale which it should have. */
  told?: Message;
  /** The fractional scale before the present one. */
  earlier?: number;
  /** What was wrong at the last look, and since when. */
  blur?: { readonly sentence: string; readonly sinceMs: number; reported: boolean };
}

interface Blur {
  readonly kind: keyof typeof KINDS;
  readonly sentence: string;
  readonly severity: Severity;
}

const scalingOf = stateFor<Surface, Scaling>(() => ({}));

function wantedScale(surface: Surface): number | undefined {
  const { root, client } = surface;
  const told =
    surface.fractionalScale ?? root.fractionalScale ?? surface.preferredScale ?? root.preferredScale;
  if (told !== undefined) return told;
  const { outputs } = surface.outputs.size > 0 ? surface : root;
  const scales = [...(outputs.size > 0 ? outputs : client.outputs)].map(({ scale }) => scale ?? 1);
  // Until it has entered an output, it may be on any.
  return scales.length > 0 ? (outputs.size > 0 ? Math.max(...scales) : Math.min(...scales)) : undefined;
}

const times = ({ width, height }: Size, scale: number): Size => ({
  width: Math.round(width * scale),
  height: Math.round(height * scale),
});

const offBy = (a: Size, b: Size): number =>
  Math.max(Math.abs(a.width - b.width), Math.abs(a.height - b.height));

const area = ({ picture: { size } }: Surface): number => (size ? size.width * size.height : 0);

/** Films and games choose their own resolution, and a backdrop is behind the real content. */
function exempt(surface: Surface): boolean {
  const { current, role, seenFromStart, client } = surface;
  if (role === 'cursor' || role === 'drag_icon' || !surface.mapped) return true;
  // It may have a scale from before an excerpt, which only a viewport makes irrelevant.
  if (!seenFromStart && !current.settings.destination) return true;
  if (role === 'none' && seenFromStart && surface.outputs.size === 0 && surface.callbacksAnswered === 0)
    return true;
  if (/video|game/.test(current.settings.contentType ?? '') || isYuv(current.buffer?.layout.format))
    return true;
  if (!surface.stack) return false;
  return [...client.surfaces].some(
    (one) => one.subsurface?.parent === surface && one.mapped && area(one) * 2 > area(surface),
  );
}

function kindOf(surface: Surface, size: Size, pixels: Size, wanted: number): Blur['kind'] | undefined {
  const { destination, scale } = surface.current.settings;
  const { earlier = 1 } = scalingOf(surface);
  const drawnFor = (other: number): number => offBy(pixels, times(size, other));
  const small = pixels.width < times(size, wanted).width;
  if (drawnFor(wanted) <= ROUNDING_PIXELS && !Number.isInteger(wanted)) return 'rounded';
  // To draw at the next whole scale and be shrunk is a common choice.
  if (destination && earlier !== 1 && drawnFor(earlier) <= 1 && (small || !Number.isInteger(earlier)))
    return 'outdated';
  const stretched = destination && surface.toplevel && surface.fractionalScale !== undefined;
  return small && (stretched || drawnFor(destination ? 1 : scale) === 0) ? 'unscaled' : undefined;
}

function blurOf(surface: Surface): Blur | undefined {
  const { current, picture, role, object } = surface;
  const { size } = picture;
  const wanted = wantedScale(surface);
  const pixels = pixelsOf(current);
  if (!wanted || !size || !pixels || Math.min(pixels.width, pixels.height) < LEAST_PIXELS) return undefined;
  const needed = times(size, wanted);
  const { destination } = current.settings;
  // How a subsurface is rounded depends on its position.
  const off = offBy(pixels, needed);
  if (off <= (role === 'subsurface' ? 1 : 0)) return undefined;
  const kind = kindOf(surface, size, pixels, wanted);
  if (!kind || exempt(surface)) return undefined;
  // With a viewport, the low resolution may be a choice.
  const minor = (kind === 'unscaled' && destination !== undefined) || area(surface) * 2 < area(surface.root);
  const effect = kind !== 'rounded' && pixels.width < needed.width ? 'enlarges' : 'resamples';
  return {
    kind,
    severity: minor ? 'info' : 'warning',
    sentence: `${objectName(object)} is ${formatSize(size)} at scale ${formatScale(wanted)}, which needs a buffer of ${formatSize(needed)}. It has ${formatSize(pixels)}, so the compositor ${effect} it, and it is blurred.`,
  };
}

export const blur = symptoms(KINDS, (found) => {
  function look(surface: Surface, timeMs: number, last: boolean): void {
    const { client, object, picture } = surface;
    const blurred = surface.frames > 0 ? blurOf(surface) : undefined;
    const scaling = scalingOf(surface);
    if (blurred?.sentence !== scaling.blur?.sentence)
      scaling.blur = blurred && { sentence: blurred.sentence, sinceMs: timeMs, reported: false };
    if (!blurred || !scaling.blur || scaling.blur.reported) return;
    const told = scaling.told ?? scalingOf(surface.root).told;
    const toldMs = told?.timeMs ?? -Infinity;
    // Its own log shows exactly when the client knew the scale.
    const inFlightMs = client.coverage.stampedWhenHandled('event') ? 0 : IN_FLIGHT_MS;
    const drewSince = picture.lastFrameMs >= toldMs + inFlightMs;
    const lasted =
      timeMs - (last ? Math.max(toldMs, picture.lastFrameMs) : scaling.blur.sinceMs) >= SETTLED_MS;
    // A window that nobody sees has no chance to draw again.
    const mayDraw = drewSince || (!surface.hidden && !surface.oldestWaiting);
    if (!((last && drewSince) || (lasted && mayDraw))) return;
    const history = historyOf(object);
    const buffer = surface.current.buffer?.object;
    scaling.blur.reported = true;
    found[blurred.kind](client, blurred.sentence, {
      object,
      severity: blurred.severity,
      because: [history?.created, told, buffer && bufferOrigins.get(buffer), history?.scale, history?.commit],
      timeMs: Math.min(scaling.blur.sinceMs, picture.lastFrameMs),
    });
  }

  const lookAtAll = (last: boolean) => (client: Client, timeMs: number) => {
    for (const surface of client.surfaces) look(surface, timeMs, last);
  };
  const told = (surface: Surface, _: unknown, event: Message): unknown => (scalingOf(surface).told = event);
  const destroy = ({ surface }: { surface: Surface }, _: unknown, { timeMs }: Message): void =>
    look(surface, timeMs, true);

  return {
    watch: [
      track('wl_surface', {
        preferred_buffer_scale: (surface, { factor }, event) =>
          surface.fractionalScale === undefined &&
          factor !== surface.preferredScale &&
          told(surface, factor, event),
        enter: (surface, _, event) =>
          (surface.fractionalScale ?? surface.preferredScale) === undefined && told(surface, _, event),
      }),
      track('wp_fractional_scale_v1', {
        preferred_scale: (surface, { scale }, event) =>
          scale / DENOMINATOR !== surface.fractionalScale &&
          Object.assign(scalingOf(surface), { told: event, earlier: surface.fractionalScale }),
        destroy: (surface, _, { timeMs }) => look(surface, timeMs, true),
      }),
      track('xdg_toplevel', { destroy }),
    ],
    tick: lookAtAll(false),
    closing: lookAtAll(true),
  };
});
