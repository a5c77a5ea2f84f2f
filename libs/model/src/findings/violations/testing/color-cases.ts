import { addOn, ask, fail, orphan, second, send, shmBuffer, when, type Case } from './steps';

const MANAGER = 'wp_color_manager_v1';
const SURFACE = 'wp_color_management_surface_v1';
const FEEDBACK = 'wp_color_management_surface_feedback_v1';
const ICC = 'wp_image_description_creator_icc_v1';
const PARAMS = 'wp_image_description_creator_params_v1';
const REPRESENTER = 'wp_color_representation_manager_v1';
const REPRESENTATION = 'wp_color_representation_surface_v1';

const PARAMETRIC = 1;
const NV12 = 0x3231564e;
const NAMED = { set_tf_named: { tf: 11 }, set_primaries_named: { primaries: 6 } };

/** Has the compositor announce one intent, transfer function and set of primaries, and these features. */
function supports(w, ...features) {
  const manager = w.client.bind(MANAGER);
  for (const feature of features) w.client.event(manager, 'supported_feature', { feature });
  w.client.event(manager, 'supported_intent');
  w.client.event(manager, 'supported_tf_named', NAMED.set_tf_named);
  w.client.event(manager, 'supported_primaries_named', NAMED.set_primaries_named);
  w.client.event(manager, 'done');
  return w;
}

function creator(w, requests, kind = 'parametric') {
  const id = ask(w, MANAGER, `create_${kind}_creator`);
  for (const [name, args] of Object.entries<object>(requests)) send(w, id, name, args);
  return id;
}

const describe = (w, requests = {}) => send(w, creator(w, { ...NAMED, ...requests }), 'create');
const answered = (w, id, event = 'ready') => (w.client.event(id, event), id);
const apply = (w, image_description, render_intent = 0) =>
  send(w, addOn(w, MANAGER, 'get_surface'), 'set_image_description', { image_description, render_intent });
const preferred = (w, name = 'get_preferred') => send(w, addOn(w, MANAGER, 'get_surface_feedback'), name);

function represent(w, request, args) {
  const manager = w.client.bind(REPRESENTER);
  w.client.event(manager, 'supported_alpha_mode');
  for (const coefficients of [1, 2])
    w.client.event(manager, 'supported_coefficients_and_ranges', { coefficients, range: 1 });
  w.client.event(manager, 'done');
  const id = addOn(w, REPRESENTER, 'get_surface');
  send(w, id, request, args);
  return id;
}

// prettier-ignore
export const COLOR_CASES: Case[] = [
  [`${MANAGER}.unsupported_feature`, 'unsupported-color', /needs the feature icc_v2_v4/, (w, bad) => creator(supports(w, bad ? PARAMETRIC : 0), {}, 'icc')],
  [`${MANAGER}.surface_exists`, 'duplicate-object', /still has wp_color_management_surface_v1#\d+/, second(MANAGER, 'get_surface')],
  [`${SURFACE}.render_intent`, 'unsupported-color', /the intent relative/, (w, bad) => apply(supports(w), answered(w, preferred(w)), bad ? 1 : 0)],
  [`${SURFACE}.image_description`, 'image-description-misuse', /has failed/, (w, bad) => apply(w, answered(w, describe(w), bad ? 'failed' : 'ready'))],
  [`${SURFACE}.inert`, 'surface-destroyed', /was destroyed/, orphan(MANAGER, 'get_surface', 'unset_image_description')],
  [`${FEEDBACK}.inert`, 'surface-destroyed', /was destroyed/, orphan(MANAGER, 'get_surface_feedback', 'get_preferred')],
  [`${FEEDBACK}.unsupported_feature`, 'unsupported-color', /parametric/, (w, bad) => preferred(supports(w, bad ? 0 : PARAMETRIC), 'get_preferred_parametric')],
  [`${ICC}.incomplete_set`, 'image-description-misuse', /no ICC file/, (w, bad) => send(w, creator(w, bad ? {} : { set_icc_file: { length: 9 } }, 'icc'), 'create')],
  [`${ICC}.already_set`, 'image-description-misuse', /a second time/, (w, bad) =>
    send(w, creator(w, bad ? { set_icc_file: { length: 9 } } : {}, 'icc'), 'set_icc_file', { length: 9 })],
  [`${ICC}.bad_size`, 'invalid-argument', /length of 0/, (w, bad) => creator(w, { set_icc_file: { length: bad ? 0 : 1 } }, 'icc')],
  [`${PARAMS}.incomplete_set`, 'image-description-misuse', /no primaries/, (w, bad) =>
    send(w, creator(w, bad ? { set_tf_named: {} } : { set_tf_named: {}, set_primaries: {} }), 'create')],
  [`${PARAMS}.already_set`, 'image-description-misuse', /transfer function a second time/, (w, bad) =>
    creator(w, { ...(bad && NAMED), set_tf_power: { eexp: 22_000 } })],
  [`${PARAMS}.unsupported_feature`, 'unsupported-color', /set_primaries/, (w, bad) => creator(supports(w, PARAMETRIC, bad ? 0 : 2), { set_primaries: {} })],
  [`${PARAMS}.invalid_tf`, 'unsupported-color', /transfer function hlg/, (w, bad) => creator(supports(w, PARAMETRIC), { set_tf_named: { tf: bad ? 13 : 11 } })],
  [`${PARAMS}.invalid_tf`, 'invalid-argument', /exponent of 0.0002/, (w, bad) => creator(w, { set_tf_power: { eexp: bad ? 2 : 10_000 } })],
  [`${PARAMS}.invalid_primaries_named`, 'unsupported-color', /primaries srgb/, (w, bad) =>
    creator(supports(w, PARAMETRIC), { set_primaries_named: { primaries: bad ? 1 : 6 } })],
  [`${PARAMS}.invalid_luminance`, 'bad-luminance', /max_fall of 401 cd\/m², above its max_cll of 400/, (w, bad) =>
    describe(w, { set_max_cll: { max_cll: 400 }, set_max_fall: { max_fall: bad ? 401 : 400 } })],
  [`${PARAMS}.invalid_luminance`, 'bad-luminance', /reference_lum of 2 cd\/m², which is not above the minimum of 2/, (w, bad) =>
    describe(w, { set_luminances: { min_lum: 20_000, max_lum: 80, reference_lum: bad ? 2 : 3 } })],
  [`${PARAMS}.invalid_luminance`, 'bad-luminance', /max_cll of 1200 cd\/m², outside the mastering range of 0.005 to 1000/, (w, bad) => {
    w.client.bind(MANAGER, bad ? 1 : 2);
    describe(w, { set_mastering_luminance: { min_lum: 50, max_lum: 1000 }, set_max_cll: { max_cll: 1200 } });
  }],
  ['wp_image_description_v1.not_ready', 'image-description-misuse', /was not yet ready/, (w, bad) => {
    const id = preferred(w);
    send(w, id, 'get_information');
    when(bad, () => fail(w, id, 0));
  }],
  ['wp_image_description_v1.no_information', 'image-description-misuse', /from wp_image_description_creator_params_v1#\d+.create/, (w, bad) =>
    send(w, answered(w, bad ? describe(w) : preferred(w)), 'get_information')],

  [`${REPRESENTER}.surface_exists`, 'duplicate-object', /second/, second(REPRESENTER, 'get_surface')],
  [`${REPRESENTATION}.inert`, 'surface-destroyed', /was destroyed/, orphan(REPRESENTER, 'get_surface', 'set_alpha_mode')],
  [`${REPRESENTATION}.alpha_mode`, 'unsupported-color', /alpha mode straight/, (w, bad) => represent(w, 'set_alpha_mode', { alpha_mode: bad ? 2 : 0 })],
  [`${REPRESENTATION}.coefficients`, 'unsupported-color', /bt709 with limited range/, (w, bad) =>
    represent(w, 'set_coefficients_and_range', { coefficients: 2, range: bad ? 2 : 1 })],
  [`${REPRESENTATION}.chroma_location`, 'invalid-argument', /sets 0/, (w, bad) => represent(w, 'set_chroma_location', { chroma_location: bad ? 0 : 1 })],
  [`${REPRESENTATION}.pixel_format`, 'color-format-mismatch', /xrgb8888, which does not go with the coefficients bt709/, (w, bad) =>
    (represent(w, 'set_coefficients_and_range', { coefficients: 2, range: 1 }), w.show(shmBuffer(w, { format: bad ? 1 : NV12 })))],
];
