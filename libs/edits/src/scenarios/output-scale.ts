/** What the scenarios that change a scale have in common. */
import { change, pass, type EditConnection, type EditHandlers, type ProtocolObject } from '../edit';
import type { WindowSize } from './size';

/** `wp_fractional_scale_v1` gives a scale as a fraction of this. */
const DENOMINATOR = 120;
const [LEAST, MOST] = [0.25, 8];
const CURRENT_MODE = 1;
/** From this version on, `wl_output.done` replaces `zxdg_output_v1.done`. */
const XDG_OUTPUT_WITHOUT_DONE = 3;

export function parseScale(text: string): number {
  const scale = /^\d+(\.\d+)?$/.test(text) ? Number(text) : NaN;
  if (scale >= LEAST && scale <= MOST) return Math.round(scale * DENOMINATOR) / DENOMINATOR;
  throw new SyntaxError(`write it like 2 or 1.5 after the =, from ${LEAST} to ${MOST}`);
}

/** The output keeps its pixel size, so its logical size shrinks at a higher scale. */
export function logicalSize(
  connection: EditConnection,
  xdgOutput: ProtocolObject,
  scale: number,
): WindowSize | undefined {
  const real = connection.real(xdgOutput, 'zxdg_output_v1.logical_size');
  if (!real) return undefined;
  const output = xdgOutput.made.output as ProtocolObject;
  const mode = connection.real(output, 'wl_output.mode');
  const factor = connection.real(output, 'wl_output.scale')?.factor ?? 1;
  const rotated = (connection.real(output, 'wl_output.geometry')?.transform ?? 0) % 2 === 1;
  let pixels = [real.width * factor, real.height * factor];
  if (mode && mode.flags & CURRENT_MODE)
    pixels = rotated ? [mode.height, mode.width] : [mode.width, mode.height];
  return { width: Math.floor(pixels[0] / scale), height: Math.floor(pixels[1] / scale) };
}

function resendToSurface(connection: EditConnection, surface: ProtocolObject): void {
  for (const one of connection.all('wp_fractional_scale_v1'))
    if (one.made.surface === surface)
      connection.resend(one, 'wp_fractional_scale_v1.preferred_scale', { scale: DENOMINATOR });
  connection.resend(surface, 'wl_surface.preferred_buffer_scale', { factor: 1 });
}

/** Sends each scale for which the running edits now give another value. */
export function resendScales(connection: EditConnection): void {
  // An output that the compositor has not described yet gets the scale with that description.
  const outputs = connection.all('wl_output').filter((one) => connection.last(one, 'wl_output.done'));
  const changed = new Set(outputs.filter((one) => connection.resend(one, 'wl_output.scale', { factor: 1 })));
  const windows = new Set(connection.all('xdg_surface').map(({ made }) => made.surface));
  for (const one of connection.all('wp_fractional_scale_v1'))
    connection.resend(one, 'wp_fractional_scale_v1.preferred_scale', { scale: DENOMINATOR });
  for (const surface of connection.all('wl_surface'))
    if (
      surface.entered ||
      windows.has(surface) ||
      connection.last(surface, 'wl_surface.preferred_buffer_scale')
    )
      connection.resend(surface, 'wl_surface.preferred_buffer_scale', { factor: 1 });
  for (const xdgOutput of connection.all('zxdg_output_v1')) {
    if (!connection.resend(xdgOutput, 'zxdg_output_v1.logical_size')) continue;
    if (xdgOutput.version < XDG_OUTPUT_WITHOUT_DONE) connection.send(xdgOutput, 'zxdg_output_v1.done', {});
    changed.add(xdgOutput.made.output as ProtocolObject);
  }
  for (const output of changed) if (outputs.includes(output)) connection.send(output, 'wl_output.done', {});
}

/** Handlers that give the scale to some outputs, and to every surface while `toSurfaces` is true. */
export function changeScale(
  connection: EditConnection,
  wanted: number,
  toOutput: (output: ProtocolObject) => boolean,
  toSurfaces: () => boolean,
): EditHandlers {
  const factor = Math.ceil(wanted);
  /** A compositor at scale 1 may send no scale events at all, so there may be none to change. */
  function shown(surface: ProtocolObject): void {
    resendToSurface(connection, surface);
    if (factor === wanted) return;
    if (connection.globals('wp_fractional_scale_manager_v1').every(({ withdrawn }) => withdrawn))
      connection.qualify(
        `the app sees the scale as ${factor}, because wp_fractional_scale_v1 is not offered`,
      );
  }
  return {
    start() {
      resendScales(connection);
      for (const { made } of connection.all('xdg_surface')) shown(made.surface as ProtocolObject);
    },
    'wl_output.scale': (_, output) => (toOutput(output) ? change({ factor }) : pass),
    'wl_output.done': (_, output) => void connection.resend(output, 'wl_output.scale', { factor: 1 }),
    'zxdg_output_v1.logical_size'(_, xdgOutput) {
      const size =
        toOutput(xdgOutput.made.output as ProtocolObject) && logicalSize(connection, xdgOutput, wanted);
      return size ? change(size) : pass;
    },
    'wp_fractional_scale_v1.preferred_scale': () =>
      toSurfaces() ? change({ scale: Math.round(wanted * DENOMINATOR) }) : pass,
    'wp_fractional_scale_manager_v1.get_fractional_scale'({ surface }) {
      if (surface?.entered) connection.defer(() => resendToSurface(connection, surface));
    },
    'wl_surface.preferred_buffer_scale': () => (toSurfaces() ? change({ factor }) : pass),
    'wl_surface.enter': (_, surface) => shown(surface),
    'xdg_surface.configure': (_, { made }) => shown(made.surface as ProtocolObject),
    stop: () => resendScales(connection),
  };
}
