import { padded, type ArgDefinition } from './protocol';

/** Matched by name, so that input protocols newer than the catalog are covered too. */
const INPUT_INTERFACE = /keyboard|text_input|input_method|fake_input|shortcut_capture/;
const SECRET_ARG =
  /^(key|keys|sym|keysym|text|commit|button|surrounding_text|(commit|preedit)_string|native_(scan_code|virtual_key))$/;

const ASTERISK = 0x2a;

export function carriesInput(interfaceName: string): boolean {
  return INPUT_INTERFACE.test(interfaceName);
}

/** Whether an argument holds a key code or typed text. */
export function isSecret(interfaceName: string, argName: string): boolean {
  return carriesInput(interfaceName) && SECRET_ARG.test(argName);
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
