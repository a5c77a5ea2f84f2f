import { padded, type ArgDefinition } from './protocol';

/** Input protocols are recognised by broad name patterns, so that those which the catalog lacks are masked too. */
const INPUT_INTERFACE =
  /keyboard|input_?method|shortcut_capture|(?:^|_)(?:key(?!state)|text_|(?:text|fake|virtual)_?input|ime?_|typing)/;
/** Messages that carry input, in any interface. */
const INPUT_MESSAGE =
  /(?:^|_)(?:qt)?key(?:s|sym|code|_?(?:down|up|press|release|event))?$|(?:preedit|commit)_(?:string|text)|surrounding_text/;
const SECRET_NUMBER = /key|sym|scan_?code|^code$|char|unicode|code_?point|^button$/i;
/** Arguments that are safe to show. Any other string or array may hold typed text. */
const PUBLIC_TEXT =
  /^(?:(?:preferred_)?language|locale_name|map|available_actions|application|reason|layout|model|variant|options)$/;

const ASTERISK = 0x2a;

/** Whether the interface, or this one message of it, may carry key codes or typed text. */
export function carriesInput(interfaceName: string, messageName = ''): boolean {
  return INPUT_INTERFACE.test(interfaceName) || INPUT_MESSAGE.test(messageName);
}

/** Whether an argument may hold a key code or typed text. */
export function isSecret(interfaceName: string, messageName: string, { name, type }: ArgDefinition): boolean {
  if (!carriesInput(interfaceName, messageName)) return false;
  if (type === 'string' || type === 'array') return !PUBLIC_TEXT.test(name);
  return (type === 'int' || type === 'uint') && SECRET_NUMBER.test(name);
}

export function blank(view: DataView, start: number, end: number, byte = 0): void {
  for (let at = start; at < end; at++) view.setUint8(at, byte);
}

/**
 * Overwrites the secret arguments of a message body, keeping its layout. This happens before
 * anything reads the bytes, so neither the model nor a capture ever holds what was typed.
 */
export function maskSecrets(
  args: readonly (ArgDefinition & { secret: boolean })[],
  view: DataView,
  start: number,
  end: number,
): void {
  let at = start;
  for (const { type, secret } of args) {
    if (type === 'fd') continue;
    if (at + 4 > end) return;
    at += 4;
    if (type === 'string' || type === 'array') {
      const length = view.getUint32(at - 4, true);
      if (secret) {
        blank(view, at, Math.min(end, at + padded(length)));
        if (type === 'string') blank(view, at, Math.min(end, at + length - 1), ASTERISK);
      }
      at += padded(length);
    } else if (secret) {
      blank(view, at - 4, at);
    }
  }
}
