import { Catalog } from './catalog';
import { filterWarnings } from './filter';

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

it('says that a breakpoint cannot stop at an event', () => {
  expect(filterWarnings('xdg_surface.configure wl_callback .commit !.done', known, true)).toEqual([
    expect.stringMatching(/^"xdg_surface.configure" matches only events.*"xdg_surface.ack_configure"\?$/),
    expect.stringMatching(/^"wl_callback" matches only events.*request\.$/),
  ]);
});

it('has nothing against patterns that can match', () => {
  expect(filterWarnings('xdg_*,#12,.done,!wl_callback,unknown,.opcode_5,*', known)).toEqual([]);
});
