/** Keys that a US keyboard lacks, but that every toolkit knows: the ISO key beside Shift, and two Japanese ones. */
const SPARE_KEYS = [
  { name: 'LSGT', code: 86 },
  { name: 'AB11', code: 89 },
  { name: 'AE13', code: 124 },
];

/**
 * Puts characters on the spare keys of a keymap. It takes the keys in turn, because an X11 app may still be handling
 * the last one when it fetches the next keymap.
 */
export class SpareKeys {
  private readonly characters: number[] = [];
  private count = 0;

  assign(character: string, base: string): { code: number; keymap: string } {
    const index = this.count++ % SPARE_KEYS.length;
    this.characters[index] = character.codePointAt(0) ?? 0;
    const keys = this.characters.map(
      (point, at) =>
        `replace key <${SPARE_KEYS[at].name}> { [ U${point.toString(16).padStart(4, '0')} ] };\n`,
    );
    // The symbols are the last section.
    return {
      code: SPARE_KEYS[index].code,
      keymap: base.replace(/};\s*};\s*$/, (end) => keys.join('') + end),
    };
  }
}
