import { closeSync, openSync, unlinkSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ActionError, fromCaller } from './action-error';
import { SpareKeys } from './input/keymap';
import { keyNamed, SHIFT, splitChord } from './input/keys';
import type { VirtualInput } from './input/virtual-input';
import type { Watcher } from './watcher';

export class Keyboard {
  /** Every text that has been typed, so that error messages can be masked. */
  readonly typed = new Set<string>();
  private readonly spareKeys = new SpareKeys();
  private readonly held = new Set<number>();
  private keymaps = 0;

  /** @param folder For keymap files. */
  constructor(
    private readonly watcher: Watcher,
    private readonly input: VirtualInput,
    private readonly folder: string,
  ) {}

  /** Waits for the app after each character, so that each has a latency of its own. */
  type(text: string, { delay = 0 } = {}): Promise<void> {
    return fromCaller(async () => {
      this.typed.add(text);
      for (const character of text.replaceAll('\r\n', '\n')) {
        await this.tap([character]);
        if (delay > 0) await sleep(delay);
      }
    });
  }

  press(chord: string): Promise<void> {
    return fromCaller(() => this.tap(splitChord(chord)));
  }

  down(key: string): Promise<void> {
    return fromCaller(async () => this.send((await this.codesOf([key])).map((code) => [code, true])));
  }

  up(key: string): Promise<void> {
    return fromCaller(async () =>
      this.send((await this.codesOf([key])).reverse().map((code) => [code, false])),
    );
  }

  /** The releases follow at once, so that a slow app does not get a repeat. */
  private async tap(names: readonly string[]): Promise<void> {
    const codes = (await this.codesOf(names)).filter((code) => !this.held.has(code));
    await this.send([
      ...codes.map((code) => [code, true] as const),
      ...codes.toReversed().map((code) => [code, false] as const),
    ]);
  }

  private async codesOf(names: readonly string[]): Promise<number[]> {
    const keys = names.map(keyNamed);
    await this.watcher.until('no window got the keyboard focus', () => this.watcher.focused);
    const codes = new Set<number>();
    for (const [index, key] of keys.entries()) {
      // As in Playwright, `Control+A` is the same key as `Control+a`.
      if (key?.shifted && !(names.length > 1 && /^[A-Z]$/.test(names[index]))) codes.add(SHIFT);
      codes.add(key?.code ?? (await this.spareKeyFor(names[index])));
    }
    return [...codes];
  }

  private async send(changes: readonly (readonly [code: number, pressed: boolean])[]): Promise<void> {
    const { watcher, held } = this;
    const { key, focus } = watcher.received;
    let count = 0;
    for (const [code, pressed] of changes) {
      if (held.has(code) === pressed) continue;
      held[pressed ? 'add' : 'delete'](code);
      this.input.key(code, pressed);
      count++;
    }
    // A key may close its window, which then gets no release.
    const arrived = (): boolean =>
      watcher.received.key >= key + count || watcher.received.focus > focus || !watcher.focused;
    await watcher.until('the compositor kept the key for itself: the app did not receive it', arrived);
    await watcher.idle();
  }

  /** Sends the app a keymap that has the character. The key itself still goes through the compositor. */
  private async spareKeyFor(character: string): Promise<number> {
    if (/\p{Cc}|\p{Cs}/u.test(character))
      throw new ActionError('the text has a control character. Use keyboard.press for such a key.');
    const { watcher } = this;
    const { code, keymap } = this.spareKeys.assign(character, this.input.keymap());
    // A new file each time, because the app may still have the last one mapped.
    const file = join(this.folder, `keymap-${++this.keymaps}`);
    const fd = openSync(file, 'w+', 0o600);
    unlinkSync(file);
    const before = watcher.received.keymap;
    watcher.run.source.sendKeymap(fd, writeSync(fd, `${keymap}\0`));
    await watcher.until('the app did not receive the keymap', () => watcher.received.keymap > before);
    await watcher.pong();
    closeSync(fd);
    return code;
  }
}
