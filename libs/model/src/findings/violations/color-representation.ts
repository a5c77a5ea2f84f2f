import { builtInEnumName, objectName, type Message, type WaylandObject } from '@wlhax/wire';
import { bytesPerPixel, isYuv } from '../../state/pixel-formats';
import type { Surface } from '../../state/surface';
import { trackStateless } from '../../state/tracker';
import { stateFor } from '../rule';
import { SupportedFeatures } from './supported-features';
import { bufferOrigins, historyOf, type SurfaceHistory } from '../../state/surface-history';
import { addExtension, atCommit, mustExist, ONE_ADD_ON, SURFACE_LAST } from './surface-checks';
import { callName, outsideEnum, protocolChecks } from './violation';

const SURFACE = 'wp_color_representation_surface_v1';
const IDENTITY = 1;
const SUBSAMPLED_420 = /^(nv12|nv21|nv15|p0\d\d|s0\d\d|y(uv|vu)420)/;
const SUPPORTED = "Use only what the manager's `supported_…` events list. They differ between compositors.";

interface Representation {
  history?: SurfaceHistory;
  coefficients?: Message;
  chroma?: Message;
}

const representationOf = stateFor<WaylandObject, Representation>(() => ({}));

const nameOf = (name: string, value: unknown): string =>
  builtInEnumName(`${SURFACE}.${name}`, value as number);
const alpha = ({ args }: Message): string => `the alpha mode ${nameOf('alpha_mode', args.alpha_mode)}`;
const coefficients = ({ args }: Message): string =>
  `the coefficients ${nameOf('coefficients', args.coefficients)} with ${nameOf('range', args.range)} range`;

export const colorRepresentation = protocolChecks(
  {
    exists: ['duplicate-object', 'wp_color_representation_manager_v1.surface_exists', ONE_ADD_ON],
    inert: ['surface-destroyed', `${SURFACE}.inert`, SURFACE_LAST],
    alpha: ['unsupported-color', `${SURFACE}.alpha_mode`, SUPPORTED],
    coefficients: ['unsupported-color', `${SURFACE}.coefficients`, SUPPORTED],
    chroma: [
      'invalid-argument',
      `${SURFACE}.chroma_location`,
      'Pass type_0 to type_5, which are numbered from 1.',
    ],
    format: [
      'color-format-mismatch',
      `${SURFACE}.pixel_format`,
      'RGB buffers take the identity coefficients, YUV buffers the others, and only 4:2:0 has a chroma location. Change them in the commit that changes the format.',
    ],
  },
  (violation) => {
    const announced = new SupportedFeatures();

    function use(request: Message): Representation {
      const state = representationOf(request.object);
      mustExist(state.history, request, violation.inert);
      return state;
    }

    function checkFormat({ pending: { buffer }, object }: Surface, state: Representation): void {
      const format = buffer?.layout.format;
      if (!format || !(state.coefficients ?? state.chroma)) return;
      const rgb = bytesPerPixel(format) !== undefined;
      const reportViolation = (request: Message, what: string): void =>
        violation.format(
          `${objectName(object)} was committed with a buffer in ${format}, which does not go with ${what}`,
          {
            because: [request, bufferOrigins.get(buffer.object), state.history?.attach],
            object: request.object,
            // The protocol lets each compositor choose which combinations it accepts.
            unsure: !rgb || request === state.chroma,
          },
        );
      if (state.coefficients && (state.coefficients.args.coefficients === IDENTITY ? isYuv(format) : rgb))
        reportViolation(state.coefficients, coefficients(state.coefficients));
      else if (state.chroma && !SUBSAMPLED_420.test(format))
        reportViolation(state.chroma, 'a chroma location');
    }

    return [
      trackStateless('wp_color_representation_manager_v1', {
        supported_alpha_mode: (client, _, event) => announced.add(client, alpha(event)),
        supported_coefficients_and_ranges: (client, _, event) => announced.add(client, coefficients(event)),
        done: (client, _, event) => announced.end(client, event),
        get_surface(_, { id, surface }, request) {
          const state = Object.assign(representationOf(id), { history: historyOf(surface) });
          addExtension(state.history, request, violation.exists);
          atCommit(state.history, id, (committed) => checkFormat(committed, state));
        },
      }),
      trackStateless(SURFACE, {
        set_alpha_mode(client, _, request) {
          use(request);
          announced.require(client, alpha(request), request, violation.alpha);
        },
        set_coefficients_and_range(client, _, request) {
          use(request).coefficients = request;
          announced.require(client, coefficients(request), request, violation.coefficients);
        },
        set_chroma_location(_, { chroma_location }, request) {
          use(request).chroma = request;
          if (outsideEnum(request, 'chroma_location'))
            violation.chroma(`${callName(request)} sets ${chroma_location}, which is no location`);
        },
      }),
    ];
  },
);
