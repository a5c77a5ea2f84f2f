/** The keys of a US keyboard, by Playwright's names, with their evdev codes. */
import { closest } from 'fastest-levenshtein';
import { quoted } from '@wlhax/wire';
import { ActionError } from '../action-error';

export const SHIFT = 42;
/** By code, the modifier's bit in every XKB keymap. */
export const MODIFIER_MASKS: ReadonlyMap<number, number> = new Map([
  [SHIFT, 1],
  [29, 4],
  [56, 8],
  [125, 64],
]);

/** Each row's first code, and its characters without and with Shift. */
const ROWS: readonly (readonly [number, string, string])[] = [
  [2, '1234567890-=', '!@#$%^&*()_+'],
  [16, 'qwertyuiop[]', 'QWERTYUIOP{}'],
  [30, "asdfghjkl;'`", 'ASDFGHJKL:"~'],
  [43, '\\zxcvbnm,./', '|ZXCVBNM<>?'],
];
const NAMED = `Escape:1 Backspace:14 Tab:15 Enter:28 Control:29 ControlOrMeta:29 Shift:42 Alt:56 Space:57 F11:87 F12:88
  Home:102 ArrowUp:103 PageUp:104 ArrowLeft:105 ArrowRight:106 End:107 ArrowDown:108 PageDown:109 Insert:110 Delete:111
  Meta:125 ContextMenu:127 Minus:12 Equal:13 BracketLeft:26 BracketRight:27 Semicolon:39 Quote:40 Backquote:41
  Backslash:43 Comma:51 Period:52 Slash:53`;
const F1 = 59;

export interface Key {
  readonly code: number;
  readonly shifted?: boolean;
}

const KEYS = new Map<string, Key>([
  [' ', { code: 57 }],
  ['\n', { code: 28 }],
  ['\t', { code: 15 }],
]);
for (const [name, code] of NAMED.split(/\s+/).map((pair) => pair.split(':')))
  KEYS.set(name, { code: Number(code) });
for (let index = 0; index < 10; index++) KEYS.set(`F${index + 1}`, { code: F1 + index });
for (const [first, plain, shifted] of ROWS) {
  [...plain].forEach((character, index) => {
    const code = first + index;
    KEYS.set(character, { code }).set(shifted[index], { code, shifted: true });
    if (/[a-z]/.test(character)) KEYS.set(`Key${shifted[index]}`, { code });
    if (/\d/.test(character)) KEYS.set(`Digit${character}`, { code });
  });
}

/** Undefined for a character that the keyboard lacks. Throws for an unknown name. */
export function keyNamed(name: string): Key | undefined {
  if (KEYS.has(name) || [...name].length === 1) return KEYS.get(name);
  const names = [...KEYS.keys()].filter(({ length }) => length > 1);
  throw new ActionError(`there is no key ${quoted(name)}. The nearest is ${quoted(closest(name, names))}.`);
}

/** Splits `Control+Shift+t` or `Control++` into its keys. */
export function splitChord(chord: string): string[] {
  return (
    chord
      .match(/(?<=^|\+)(?:\+(?=$|\+)|[^+]+)/g)
      ?.filter((name, at, all) => name !== '+' || at === all.length - 1) ?? [chord]
  );
}
