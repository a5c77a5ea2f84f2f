/** Plants a word and a key code in every input protocol, for tests that then search for them. */
import { Catalog } from '@wlhax/wire';
import fc from 'fast-check';
import { arrow, millis, windowScript, wrapped } from './log-script';

export const WORD = 'quincejam';
export const KEY = 0x5ec4e7;

const keyBytes = Buffer.from(Uint32Array.of(KEY).buffer);
const TRACES = [
  WORD,
  String(KEY),
  keyBytes,
  keyBytes.toString('hex'),
  Buffer.from(WORD).toString('hex').slice(0, 8),
];

/** What is found of the secrets, with what stands around it. */
export function leaksIn(content: string | Buffer): string[] {
  const bytes = Buffer.from(content);
  const places = TRACES.map((trace) => bytes.indexOf(trace)).filter((at) => at >= 0);
  return places.map((at) => bytes.toString('utf8', Math.max(0, at - 100), at + 50));
}

/** Listed here on their own, so that they check the product's patterns. */
const INPUT = /^wl_keyboard$|text_input|input_method|virtual_keyboard_v1|fake_input|shortcut_capture/;
const TYPED = /^(keys?|(key)?sym|text|commit|\w+_(string|text)|native_(scan_code|virtual_key))$/;

const catalog = new Catalog();

function unlisted(owner, name, types) {
  const args = [...types].map((type) => ({ type: type === 's' ? 'string' : 'uint', secret: true }));
  return { owner, direction: 'event', name, args, known: false };
}

/** Every message that holds a key or typed text: those of the catalog, and some of protocols that it lacks. */
export const INPUT_MESSAGES = [
  ...catalog
    .definitions()
    .filter(({ name }) => INPUT.test(name))
    .flatMap((definition) =>
      ['request', 'event'].flatMap((direction) =>
        definition[`${direction}s`].map(({ name, args }) => ({
          owner: definition.name,
          direction,
          name,
          args: args.map((arg) => ({
            ...arg,
            secret: TYPED.test(arg.name) || (name === 'keyboard_key' && arg.name === 'button'),
          })),
          known: true,
        })),
      ),
    )
    .filter(({ args }) => args.some(({ secret }) => secret)),
  unlisted('zqt_key_v1', 'key', 'uuus'),
  unlisted('qt_key_extension', 'qtkey', 'uuusu'),
  unlisted('gtk_text_input', 'commit_string', 's'),
  unlisted('zcr_extended_keyboard_v1', 'peek_key', 'uuuu'),
];

/** What someone who edits code or a bug report might type. */
const PHRASES = [
  WORD,
  `print("${WORD}")`,
  `say "${WORD}`,
  `f("${WORD}", 1, 2)`,
  `${WORD}: the display gave Broken pipe`,
  `xdg_surface@7: error 3: ${WORD}`,
  `${WORD}[12]: Error 71 (Protocol error) dispatching to Wayland display.`,
  `xdg_toplevel@8.set_title("${WORD}")`,
  `[ 900000.000]  -> xdg_toplevel@8.set_title("${WORD}")`,
  `[ 900000.000]  -> ${WORD}@80.commit()`,
  `wl_keyboard@9.key(1, 2, 3, 4) ${WORD}`,
  JSON.stringify({ msg: `wl_display@1: error 0: ${WORD}` }),
  '...',
  '',
];

export const typedText = fc
  .array(fc.tuple(fc.constantFrom(...PHRASES), fc.constantFrom('\n', '\n', ' ', '\r\n', '<br>', '\\n', '')), {
    minLength: 1,
    maxLength: 6,
  })
  .map((parts) => WORD + parts.map(([phrase, gap]) => gap + phrase).join(''));

const raw = (text) => `"${text}"`;
const clock = (timeMs) => new Date(timeMs).toISOString().slice(11, 23);

/** How each writer spells a line, and a string. */
export const WRITERS = {
  'libwayland 1.22': [(t, sent, call) => `[${millis(t)}] ${arrow(sent)}${call}`, raw],
  'libwayland 1.26': [
    (t, sent, call) => `[${clock(t)}000] {Default Queue} ${arrow(sent)}${call.replace('@', '#')}`,
    raw,
  ],
  'wayland-rs': [
    (t, sent, call) => `[${millis(t)}][rs] ${sent ? `-> ${call}` : `<- ${call.replace('(', ', (')}`}`,
    (text) => `Some(${JSON.stringify(text)})`,
  ],
  'weston-debug': [
    (t, sent, call) => `[2026-01-05 ${clock(t)}][proto] client 0x5500aa10 ${sent ? 'rq' : 'ev'} ${call}`,
    raw,
  ],
  'wayland-debug': [
    (t, sent, call) =>
      `${(t / 1000).toFixed(4)} A: ${sent ? '→ ' : ''}${call
        .replace(/@\d+/, '$&a')
        .replace(/new id (\[unknown\])?/, (_, unknown) => (unknown ? 'new ??' : 'new '))
        .replace('array[4]', '[...]')}${sent ? '' : ' ↲'}`,
    (text) => `'${JSON.stringify(text).slice(1, -1).replaceAll('\\"', '"')}'`,
  ],
  'no times': [(_, sent, call) => `${arrow(sent)}${call}`, raw],
};

/** What may have happened to a log on its way into a bug report. */
const JOURNEYS = [
  (lines) => lines,
  (lines) => lines.map((line) => `Apr 09 20:31:07 box editor[77]: ${line}`),
  (lines) => lines.map((line) => JSON.stringify({ log: `${line}\n` })),
  (lines) => lines.map((line) => `> ${line}`),
  (lines) =>
    wrapped(
      lines.filter((line) => line.trim()),
      72,
    ),
];

/** What stands before the input's line, where a line end was lost. */
const RUN_INTO = [
  undefined,
  undefined,
  'xdg_toplevel@8.set_title("Notes")',
  'xdg_toplevel@8.set_title("No',
  'private_thing@30.notice(1, ',
];

function callOf({ owner, name, args }, id, text, string) {
  const values = args.map(({ type, secret }) => {
    if (type === 'string') return string(secret ? text : 'x');
    return { array: 'array[4]', object: 'wl_surface@6' }[type] ?? (secret ? KEY : 1);
  });
  return `${owner}@${id}.${name}(${values.join(', ')})`;
}

/** A log of a window in which each of the messages comes once, and which then draws another frame. */
export function logWithSecrets(writer, messages) {
  const [line, string] = WRITERS[writer];
  const plant = fc.tuple(typedText, fc.constantFrom(...RUN_INTO));
  const plants = fc.array(plant, { minLength: messages.length, maxLength: messages.length });
  return fc.tuple(plants, fc.constantFrom(...JOURNEYS)).map(([chosen, journey]) => {
    const typing = chosen.map(([text, other], index) => {
      const message = messages[index];
      const input = line(
        100 + index,
        message.direction === 'request',
        callOf(message, 100 + index, text, string),
      );
      return (other ? line(100 + index, true, other) : '') + input;
    });
    const window = windowScript().map(([timeMs, sent, call]) => line(timeMs, sent, call));
    const lines = [...window, ...typing, line(300, true, 'wl_surface@6.commit()')];
    return journey(lines.join('\n').split('\n')).join('\n');
  });
}
