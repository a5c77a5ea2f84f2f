/** `[14:      wl_pointer] motion: time: 7400; x, y: 90.000000, 44.000000`: how wev prints the events that it gets. */

export const WEV_PREFIX = 'wev | ';

const HEAD = /^[^"@#]{0,200}?\[ {0,10}(\d{1,10}): {0,16}((?:wl|xdg)_\w{1,64})\] (\w{1,64})(?:: ?(.*)|\s*)$/;
/** The rows below an event: what a key typed, and a window's states. */
const DETAIL =
  /^[^"@#]{0,200}?\bsym: .{0,80}utf8: |^[\s>]{8,80}(?:(?:maximized|fullscreen|resizing|activated|suspended|tiled-\w+) ?)+$/;
const MODIFIER_MASK = /^[\s>]{0,80}(depressed|latched|locked): ([\dA-F]{8})/;
const NUMBER = /(?<![\w.])-?\d+(?:\.\d+)?/g;
const CAPABILITIES = ['pointer', 'keyboard', 'touch'];

type Arguments = (numbers: string[], text: string) => (string | number | undefined)[];

const surface = (id = ''): string => `wl_surface@${id}`;
const offer = (id = '0'): string => (id === '0' ? 'nil' : `wl_data_offer@${id}`);
const quoted = (text: string): string => `"${text.trim().replaceAll('"', "'")}"`;

/** The arguments of the events for which they are not simply the numbers in the line. */
const ARGUMENTS: Readonly<Record<string, Arguments | undefined>> = {
  'wl_registry.global': ([version, name], text) => [name, quoted(/'(\w*)'/.exec(text)?.[1] ?? ''), version],
  'wl_seat.name': (_, text) => [quoted(text)],
  'wl_seat.capabilities': (_, text) => [
    CAPABILITIES.reduce((bits, name, bit) => bits | (Number(text.includes(name)) << bit), 0),
  ],
  'wl_pointer.enter': ([serial, id, x, y]) => [serial, surface(id), x, y],
  // wev does not print this serial.
  'wl_pointer.leave': (numbers) => [numbers.at(-2) ?? 0, surface(numbers.at(-1))],
  'wl_keyboard.keymap': ([format, size]) => [format, 'fd 0', size],
  'wl_keyboard.enter': ([serial, id]) => [serial, surface(id), 'array'],
  'wl_keyboard.leave': ([serial, id]) => [serial, surface(id)],
  'wl_touch.down': ([serial, time, id, ...rest]) => [serial, time, surface(id), ...rest],
  'xdg_toplevel.configure': ([width, height]) => [width, height, 'array'],
  'xdg_toplevel.wm_capabilities': () => ['array'],
  'wl_data_device.data_offer': ([id]) => [`new id ${offer(id)}`],
  'wl_data_device.enter': ([serial, id, x, y, offered]) => [serial, surface(id), x, y, offer(offered)],
  'wl_data_device.selection': ([id]) => [offer(id)],
  'wl_data_offer.offer': (_, text) => [quoted(text.replace('mime_type:', ''))],
};

/** wev prints two events under the name of another. */
function realName(name: string, text: string): string {
  if (name === 'axis_stop' && text.includes('discrete')) return 'axis_discrete';
  return name === 'shape' && text.includes('orientation') ? 'orientation' : name;
}

/** Converts wev's lines to libwayland's format, with no timestamps. */
export class WevConverter {
  /** A `modifiers` event, whose masks come in the next three rows. */
  private modifiers: { readonly call: string; readonly numbers: string[] } | undefined;

  /** Undefined if the line is not wev's. */
  convert(line: string): string[] | undefined {
    const mask = this.modifiers && MODIFIER_MASK.exec(line);
    if (mask) return this.addMask(mask[1], mask[2]);
    this.modifiers = undefined;
    if (DETAIL.test(line)) return [];
    const head = HEAD.exec(line);
    if (!head) return undefined;
    const [, id, owner, name, text = ''] = head;
    const call = `${WEV_PREFIX}${owner}@${Number(id)}.${realName(name, text)}`;
    const numbers = text.match(NUMBER) ?? [];
    if (name === 'modifiers') {
      this.modifiers = { call, numbers };
      return [];
    }
    return [`${call}(${(ARGUMENTS[`${owner}.${name}`]?.(numbers, text) ?? numbers).join(', ')})`];
  }

  private addMask(name: string, hex: string): string[] {
    const { call, numbers = [] } = this.modifiers ?? {};
    // The masks go between the serial and the group.
    numbers.splice(-1, 0, String(parseInt(hex, 16)));
    return name === 'locked' ? [`${call}(${numbers.join(', ')})`] : [];
  }
}
