import { change, edit, pass, type Connection, type Thing } from '../edit';
import type { Size } from './size';

/** `wp_fractional_scale_v1` counts in these. */
const STEPS = 120;
const [LEAST, MOST] = [0.25, 8];
const CURRENT_MODE = 1;
/** From this version on, `wl_output.done` stands for its own. */
const XDG_OUTPUT_WITHOUT_DONE = 3;

function parse(text: string): number {
  const scale = /^\d+(\.\d+)?$/.test(text) ? Number(text) : NaN;
  if (scale >= LEAST && scale <= MOST) return Math.round(scale * STEPS) / STEPS;
  throw new SyntaxError(`write it like scale=2 or scale=1.5, from ${LEAST} to ${MOST}`);
}

/** The output keeps its pixels, so it holds less at a higher scale. */
function logicalSize(connection: Connection, xdgOutput: Thing, scale: number | undefined): Size | undefined {
  const real = connection.real(xdgOutput, 'zxdg_output_v1.logical_size');
  if (!real || scale === undefined) return real;
  const output = xdgOutput.made.output as Thing;
  const mode = connection.real(output, 'wl_output.mode');
  const factor = connection.real(output, 'wl_output.scale')?.factor ?? 1;
  const turned = (connection.real(output, 'wl_output.geometry')?.transform ?? 0) % 2 === 1;
  let pixels = [real.width * factor, real.height * factor];
  if (mode && mode.flags & CURRENT_MODE)
    pixels = turned ? [mode.height, mode.width] : [mode.width, mode.height];
  return { width: Math.floor(pixels[0] / scale), height: Math.floor(pixels[1] / scale) };
}

/** Each sends what the app does not know yet. Those of an output return whether there was any. */
interface Teller {
  output(output: Thing): boolean;
  size(xdgOutput: Thing): boolean;
  fraction(object: Thing): void;
  surface(surface: Thing): void;
}

/** With no scale, it tells of the real one. */
function teller(connection: Connection, scale: number | undefined): Teller {
  const whole = scale && Math.ceil(scale);
  return {
    output(output: Thing): boolean {
      const factor = whole ?? connection.real(output, 'wl_output.scale')?.factor ?? 1;
      const differs = factor !== (connection.last(output, 'wl_output.scale')?.factor ?? 1);
      if (differs) connection.send(output, 'wl_output.scale', { factor });
      return differs;
    },
    size(xdgOutput: Thing): boolean {
      const size = logicalSize(connection, xdgOutput, scale);
      const told = connection.last(xdgOutput, 'zxdg_output_v1.logical_size');
      if (!size || (size.width === told?.width && size.height === told.height)) return false;
      connection.send(xdgOutput, 'zxdg_output_v1.logical_size', size);
      if (xdgOutput.version < XDG_OUTPUT_WITHOUT_DONE) connection.send(xdgOutput, 'zxdg_output_v1.done', {});
      return true;
    },
    fraction(object: Thing): void {
      const name = 'wp_fractional_scale_v1.preferred_scale';
      const steps = scale ? Math.round(scale * STEPS) : (connection.real(object, name)?.scale ?? STEPS);
      if (steps !== (connection.last(object, name)?.scale ?? STEPS))
        connection.send(object, name, { scale: steps });
    },
    surface(surface: Thing): void {
      const name = 'wl_surface.preferred_buffer_scale';
      const factor = whole ?? connection.real(surface, name)?.factor ?? 1;
      if (factor !== (connection.last(surface, name)?.factor ?? 1))
        connection.send(surface, name, { factor });
    },
  };
}

function tellAll(connection: Connection, scale: number | undefined): void {
  const tell = teller(connection, scale);
  // One that the compositor has yet to describe is told then.
  const outputs = connection
    .all('wl_output')
    .filter((one) => !one.muted && connection.last(one, 'wl_output.done'));
  const changed = new Set(outputs.filter(tell.output));
  connection.all('wp_fractional_scale_v1').forEach(tell.fraction);
  const windows = new Set(connection.all('xdg_surface').map(({ made }) => made.surface));
  for (const surface of connection.all('wl_surface'))
    if (
      surface.entered ||
      windows.has(surface) ||
      connection.last(surface, 'wl_surface.preferred_buffer_scale')
    )
      tell.surface(surface);
  for (const xdgOutput of connection.all('zxdg_output_v1'))
    if (!xdgOutput.muted && tell.size(xdgOutput)) changed.add(xdgOutput.made.output as Thing);
  for (const output of changed) connection.send(output, 'wl_output.done', {});
}

export const scale = edit(
  'scale',
  (wanted: number, connection) => {
    const tell = teller(connection, wanted);
    const factor = Math.ceil(wanted);

    /** A compositor at scale 1 need not have said a word. */
    function tellSurface(surface: Thing): void {
      for (const one of connection.all('wp_fractional_scale_v1'))
        if (one.made.surface === surface) tell.fraction(one);
      tell.surface(surface);
      if (factor !== wanted && connection.globals('wp_fractional_scale_manager_v1').length === 0)
        connection.note(`The compositor lacks wp_fractional_scale_v1, so apps see the scale as ${factor}.`);
    }

    return {
      start() {
        tellAll(connection, wanted);
        for (const { made } of connection.all('xdg_surface')) tellSurface(made.surface as Thing);
      },
      'wl_output.scale': () => change({ factor }),
      'wl_output.done': (_, output) => void tell.output(output),
      'zxdg_output_v1.logical_size'(_, xdgOutput) {
        const size = logicalSize(connection, xdgOutput, wanted);
        return size ? change(size) : pass;
      },
      'wp_fractional_scale_v1.preferred_scale': () => change({ scale: Math.round(wanted * STEPS) }),
      'wp_fractional_scale_manager_v1.get_fractional_scale'({ id, surface }) {
        if (surface?.entered) tell.fraction(id);
      },
      'wl_surface.preferred_buffer_scale': () => change({ factor }),
      'wl_surface.enter': (_, surface) => tellSurface(surface),
      'xdg_surface.configure': (_, { made }) => tellSurface(made.surface as Thing),
      stop: () => tellAll(connection, undefined),
    };
  },
  {
    summary: 'give every output that scale',
    value: { form: 'N', parse, choices: ['1', '1.25', '1.5', '2', '3'] },
  },
);
