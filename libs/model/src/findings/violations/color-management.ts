import { builtInEnumName, objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { trackStateless } from '../../state/tracker';
import { formatCount } from '../../units';
import { stateFor } from '../rule';
import { SupportedFeatures } from './supported-features';
import { historyOf, type SurfaceHistory } from '../../state/surface-history';
import { addExtension, mustExist, ONE_ADD_ON, SURFACE_LAST } from './surface-checks';
import { callName, createdBy, protocolChecks, type ReportViolation } from './violation';

/** A minimum luminance and an exponent are sent multiplied by this. */
const FIXED = 10_000;
const MAX_EXPONENT = 10;
const MAX_ICC_BYTES = 32 * 1024 * 1024;

const PARAMS = 'wp_image_description_creator_params_v1';
const ICC = 'wp_image_description_creator_icc_v1';
const SURFACE = 'wp_color_management_surface_v1';
const FEEDBACK = 'wp_color_management_surface_feedback_v1';

const SUPPORTED =
  "Use only what the colour manager's `supported_…` events list. They differ between compositors.";
const ONCE = 'Set each property once. Make a new creator for another description.';
const READY = 'Wait for `ready` before using an image description, and destroy one that gets `failed`.';

const named = (what: string, name: string) => (value: number) =>
  `the ${what} ${builtInEnumName(`wp_color_manager_v1.${name}`, value)}`;
const intent = named('intent', 'render_intent');
const feature = named('feature', 'feature');
const transfer = named('transfer function', 'transfer_function');
const primaries = named('primaries', 'primaries');

/** By property, the request that set it. */
const creatorOf = stateFor<WaylandObject, { created?: Message; readonly set: Map<string, Message> }>(() => ({
  set: new Map(),
}));
const descriptionOf = stateFor<WaylandObject, { created?: Message; answer?: Message; opaque?: boolean }>(
  () => ({}),
);
const surfaces = new WeakMap<WaylandObject, SurfaceHistory | undefined>();

export const colorManagement = protocolChecks(
  {
    managerFeature: ['unsupported-color', 'wp_color_manager_v1.unsupported_feature', SUPPORTED],
    exists: ['duplicate-object', 'wp_color_manager_v1.surface_exists', ONE_ADD_ON],
    intent: ['unsupported-color', `${SURFACE}.render_intent`, SUPPORTED],
    unready: ['image-description-misuse', `${SURFACE}.image_description`, READY],
    inert: ['surface-destroyed', `${SURFACE}.inert`, SURFACE_LAST],
    feedbackInert: ['surface-destroyed', `${FEEDBACK}.inert`, SURFACE_LAST],
    feedbackFeature: ['unsupported-color', `${FEEDBACK}.unsupported_feature`, SUPPORTED],
    iccMissing: ['image-description-misuse', `${ICC}.incomplete_set`, 'Call set_icc_file before create.'],
    iccTwice: ['image-description-misuse', `${ICC}.already_set`, ONCE],
    iccSize: [
      'invalid-argument',
      `${ICC}.bad_size`,
      'Pass the length of the profile, which may have up to 32 MB.',
    ],
    missing: [
      'image-description-misuse',
      `${PARAMS}.incomplete_set`,
      'Set both a transfer function and primaries before create.',
    ],
    twice: ['image-description-misuse', `${PARAMS}.already_set`, ONCE],
    feature: ['unsupported-color', `${PARAMS}.unsupported_feature`, SUPPORTED],
    transfer: ['unsupported-color', `${PARAMS}.invalid_tf`, SUPPORTED],
    exponent: [
      'invalid-argument',
      `${PARAMS}.invalid_tf`,
      'Pass an exponent from 1 to 10, multiplied by 10,000.',
    ],
    primaries: ['unsupported-color', `${PARAMS}.invalid_primaries_named`, SUPPORTED],
    luminance: [
      'bad-luminance',
      `${PARAMS}.invalid_luminance`,
      "A film's HDR metadata is often wrong, so check it, and leave out what does not fit. Minimums are in units of 0.0001 cd/m², the others in cd/m².",
    ],
    notReady: ['image-description-misuse', 'wp_image_description_v1.not_ready', READY],
    noInformation: [
      'image-description-misuse',
      'wp_image_description_v1.no_information',
      "Ask for information only of the compositor's own descriptions: those of an output or of surface feedback.",
    ],
  },
  (violation) => {
    const announced = new SupportedFeatures();
    const needs =
      (name: string, reportViolation: ReportViolation) => (client: Client, _: unknown, request: Message) =>
        announced.require(client, `the feature ${name}`, request, reportViolation);

    function set(property: string, request: Message, reportViolation = violation.twice): void {
      const { set: requests } = creatorOf(request.object);
      const earlier = requests.get(property);
      if (earlier)
        reportViolation(`${callName(request)} sets the ${property} a second time`, { because: [earlier] });
      requests.set(property, request);
    }

    /** Sets a property that needs a feature. Returns whether the compositor has that feature. */
    function setWith(name: string, property: string, client: Client, request: Message): boolean {
      set(property, request);
      return needs(name, violation.feature)(client, undefined, request);
    }

    function describe(request: Message, opaque: boolean): void {
      Object.assign(descriptionOf(createdBy(request)), { created: request, opaque });
    }

    function create(request: Message, properties: string[], reportViolation: ReportViolation): void {
      const { created, set: requests } = creatorOf(request.object);
      const missing = properties.filter((one) => !requests.has(one));
      describe(request, true);
      if (created && missing.length > 0)
        reportViolation(`${callName(request)} came with no ${missing.join(' and no ')}`, {
          because: [created],
        });
    }

    function aboveMinimum(request: Message, ...names: string[]): void {
      const least = (request.args.min_lum as number) / FIXED;
      const name = names.find((one) => (request.args[one] as number) <= least);
      if (name)
        violation.luminance(
          `${callName(request)} has a ${name} of ${request.args[name] as number} cd/m², which is not above the minimum of ${least}`,
        );
    }

    function checkLightLevels(request: Message): void {
      const { set: requests } = creatorOf(request.object);
      const [range, cll, fall] = ['mastering luminance', 'max_cll', 'max_fall'].map((name) =>
        requests.get(name),
      );
      const level = (one: Message): number => Object.values(one.args)[0] as number;
      if (cll && fall && level(fall) > level(cll))
        return violation.luminance(
          `${callName(request)} has a max_fall of ${level(fall)} cd/m², above its max_cll of ${level(cll)}`,
          {
            because: [cll, fall],
            // Compositors take 0 for "not set".
            unsure: level(cll) === 0,
          },
        );
      if (!range) return;
      const [least, most] = [(range.args.min_lum as number) / FIXED, range.args.max_lum as number];
      const outside = [cll, fall].find((one) => one && (level(one) <= least || level(one) > most));
      if (outside)
        violation.luminance(
          `${callName(request)} has a ${Object.keys(outside.args)[0]} of ${level(outside)} cd/m², outside the mastering range of ${least} to ${most}`,
          // Only version 1 forbids it.
          { because: [range, outside], unsure: request.object.version !== 1 || level(outside) === 0 },
        );
    }

    function mustBeReady(
      description: WaylandObject | null,
      request: Message,
      reportViolation: ReportViolation,
    ): void {
      const { created, answer } = description ? descriptionOf(description) : {};
      if (!description || !(created ?? answer) || answer?.spec.name.startsWith('ready')) return;
      reportViolation(
        `${callName(request)} uses ${objectName(description)}, which ${answer ? 'has failed' : 'was not yet ready'}`,
        {
          because: [created, answer],
          // Most compositors make a description ready at once, and then accept this.
          unsure: !answer,
        },
      );
    }

    const answer = (_: Client, __: unknown, event: Message): unknown =>
      (descriptionOf(event.object).answer = event);
    const predefined = (name: string) => (client: Client, _: unknown, request: Message) => {
      needs(name, violation.managerFeature)(client, _, request);
      describe(request, true);
    };
    const creator = (name: string) => (client: Client, _: unknown, request: Message) => {
      needs(name, violation.managerFeature)(client, _, request);
      creatorOf(createdBy(request)).created = request;
    };
    const preferred = (_: Client, __: unknown, request: Message): void => {
      mustExist(surfaces.get(request.object), request, violation.feedbackInert);
      describe(request, false);
    };

    return [
      trackStateless('wp_color_manager_v1', {
        supported_intent: (client, args) => announced.add(client, intent(args.render_intent)),
        supported_feature: (client, args) => announced.add(client, feature(args.feature)),
        supported_tf_named: (client, { tf }) => announced.add(client, transfer(tf)),
        supported_primaries_named: (client, args) => announced.add(client, primaries(args.primaries)),
        done: (client, _, event) => announced.end(client, event),
        get_surface(_, { id, surface }, request) {
          surfaces.set(id, historyOf(surface));
          addExtension(historyOf(surface), request, violation.exists);
        },
        get_surface_feedback: (_, { id, surface }) => surfaces.set(id, historyOf(surface)),
        create_icc_creator: creator('icc_v2_v4'),
        create_parametric_creator: creator('parametric'),
        create_windows_scrgb: predefined('windows_scrgb'),
        create_windows_bt2100: predefined('windows_bt2100'),
      }),
      trackStateless('wp_color_management_output_v1', {
        get_image_description: (_, __, request) => describe(request, false),
      }),
      trackStateless(SURFACE, {
        set_image_description(client, { image_description, render_intent }, request) {
          mustExist(surfaces.get(request.object), request, violation.inert);
          mustBeReady(image_description, request, violation.unready);
          announced.require(client, intent(render_intent), request, violation.intent);
        },
        unset_image_description: (_, __, request) =>
          mustExist(surfaces.get(request.object), request, violation.inert),
      }),
      trackStateless(FEEDBACK, {
        get_preferred: preferred,
        get_preferred_parametric(client, _, request) {
          preferred(client, _, request);
          needs('parametric', violation.feedbackFeature)(client, _, request);
        },
      }),
      trackStateless(ICC, {
        set_icc_file(_, { length }, request) {
          set('ICC file', request, violation.iccTwice);
          if (length === 0 || length > MAX_ICC_BYTES)
            violation.iccSize(`${callName(request)} gives a length of ${formatCount(length)} bytes`);
        },
        create: (_, __, request) => create(request, ['ICC file'], violation.iccMissing),
      }),
      trackStateless(PARAMS, {
        set_tf_named(client, { tf }, request) {
          set('transfer function', request);
          announced.require(client, transfer(tf), request, violation.transfer);
        },
        set_tf_power(client, { eexp }, request) {
          if (
            setWith('set_tf_power', 'transfer function', client, request) &&
            (eexp < FIXED || eexp > MAX_EXPONENT * FIXED)
          )
            violation.exponent(`${callName(request)} sets an exponent of ${eexp / FIXED}`);
        },
        set_primaries_named(client, args, request) {
          set('primaries', request);
          announced.require(client, primaries(args.primaries), request, violation.primaries);
        },
        set_primaries: (client, _, request) => setWith('set_primaries', 'primaries', client, request),
        set_luminances: (client, _, request) =>
          setWith('set_luminances', 'luminances', client, request) &&
          aboveMinimum(request, 'max_lum', 'reference_lum'),
        set_mastering_display_primaries: (client, _, request) =>
          setWith('set_mastering_display_primaries', 'mastering primaries', client, request),
        set_mastering_luminance: (client, _, request) =>
          setWith('set_mastering_display_primaries', 'mastering luminance', client, request) &&
          aboveMinimum(request, 'max_lum'),
        set_max_cll: (_, __, request) => set('max_cll', request),
        set_max_fall: (_, __, request) => set('max_fall', request),
        create(_, __, request) {
          create(request, ['transfer function', 'primaries'], violation.missing);
          checkLightLevels(request);
        },
      }),
      trackStateless('wp_image_description_v1', {
        ready: answer,
        ready2: answer,
        failed: answer,
        get_information(_, __, request) {
          const { created, opaque } = descriptionOf(request.object);
          mustBeReady(request.object, request, violation.notReady);
          if (created && opaque)
            violation.noInformation(
              `${callName(request)} asks about a description from ${callName(created)}`,
              {
                because: [created],
              },
            );
        },
      }),
    ];
  },
);
