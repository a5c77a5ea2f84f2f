/** A format of `wl_shm` that packs red, green and blue into one word of 16 or 32 bits. */
export interface PixelFormat {
  readonly bytes: 2 | 4;
  /** The bits that are not padding. */
  readonly mask: number;
  /** Returns premultiplied 8-bit ARGB. */
  toArgb(value: number): number;
}

const OPAQUE = 0xff000000 | 0;
const SHIFTS: Readonly<Record<string, number>> = { a: 24, r: 16, g: 8, b: 0 };

export const ARGB: PixelFormat = { bytes: 4, mask: -1, toArgb: (value) => value };

const known = new Map<string, PixelFormat | undefined>([
  ['argb8888', ARGB],
  ['xrgb8888', { bytes: 4, mask: 0xffffff, toArgb: (value) => value | OPAQUE }],
]);

/** The name lists the channels from the highest bits down, and then their widths, as in `xbgr2101010`. */
function parse(name: string): PixelFormat | undefined {
  const [, letters = '', digits = ''] = /^([argbx]{3,4})(\d+)$/.exec(name) ?? [];
  const widths = digits.match(/10|16|\d/g)?.map(Number) ?? [];
  const bits = widths.reduce((sum, width) => sum + width, 0);
  if (
    widths.length !== letters.length ||
    (bits !== 16 && bits !== 32) ||
    !/^(?=.*r)(?=.*g)(?=.*b)/.test(letters)
  )
    return undefined;
  let from = bits;
  const channels = widths
    .map((width, at) => ({ from: (from -= width), max: 2 ** width - 1, to: SHIFTS[letters[at]] }))
    .filter(({ to }) => to !== undefined);
  const alpha = letters.includes('a') ? 0 : OPAQUE;
  return {
    bytes: bits === 16 ? 2 : 4,
    mask: channels.reduce((mask, { from, max }) => mask | (max << from), 0),
    toArgb(value) {
      let argb = alpha;
      for (const { from, max, to } of channels)
        argb |= Math.round((((value >>> from) & max) * 255) / max) << to;
      return argb;
    },
  };
}

/** Undefined for a format that is not read, such as YUV. */
export function formatNamed(name: string): PixelFormat | undefined {
  const format = known.get(name) ?? parse(name);
  if (format) known.set(name, format);
  return format;
}
