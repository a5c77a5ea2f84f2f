import { Catalog } from './catalog';
import { filterWarnings, parseFilter } from './filter';

const known = new Catalog().definitions();

it.each([
  ['commit', '.commit'],
  ['comit', '.commit'],
  ['wl_surface.comit', 'wl_surface.commit'],
  ['!wl_surfce#12.commit', '!wl_surface#12.commit'],
  ['surface.commit', 'wl_surface.commit'],
  ['xdg_*.ack_config', 'xdg_*.ack_configure'],
  ['WL_Pointer', 'wl_pointer'],
])('suggests for %s: %s', (typed, meant) => {
  expect(filterWarnings(`wl_seat,${typed}`, known)).toEqual([
    `"${typed}" matches no known message. Did you mean "${meant}"?`,
  ]);
});

it('suggests nothing that is far off', () => {
  expect(filterWarnings('qqqqqqq', known)).toEqual(['"qqqqqqq" matches no known message.']);
});

it('names an argument that no such message has', () => {
  expect(filterWarnings('wl_pointer.button(state=pressed) xdg_toplevel.set_title(text=a)', known)).toEqual([
    '"xdg_toplevel.set_title(text=a)" matches no message with an argument "text". It has title.',
  ]);
});

it.each([
  ['.m(title="a, (b) *")', true],
  ['(title=a)', false],
  ['(width>800, width<802)', true],
  ['(width>801)', false],
  ['(width: 801, buffer=nil)', true],
  ['(buffer!=nil)', false],
  ['(surface=wl_surface#3)', true],
  ['(key=30)', false],
  ['(other!=1)', false],
  ['!(width=801)', false],
])('compares arguments as they are shown: %s is %s', (pattern, expected) => {
  const args = { title: 'a, (b) c', width: 801, buffer: null, surface: { id: 3 }, key: 30 };
  const spec = { name: 'm', args: Object.keys(args).map((name) => ({ name, secret: name === 'key' })) };
  const message = { object: { id: 1, interface: 'i' }, spec, args, masked: true };
  expect(parseFilter(pattern)(message)).toBe(expected);
});

it.each(['(', '.m(width)', '.m(width>wide)'])('refuses %s', (pattern) => {
  expect(() => parseFilter(pattern)).toThrow(/is not a (pattern|condition)/);
});

it('has nothing against patterns that can match', () => {
  expect(filterWarnings('xdg_*,#12,.done,!wl_callback,unknown,.opcode_5,*', known)).toEqual([]);
});
