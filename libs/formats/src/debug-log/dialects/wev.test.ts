import { spelt, windowScript } from '../../testing/log-script';
import { replayed } from '../../testing/replay';

const line = (owner, text, id = 14) => `[${id}:${owner.padStart(16)}] ${text}`;
const below = (text) => ' '.repeat(22) + text;
const KEY = [
  line('wl_keyboard', 'key: serial: 8; time: 900; key: 4711; state: 1 (pressed)'),
  below("sym: ssharp       (223), utf8: 'ß'"),
];

it.each([
  [
    'wl_registry',
    "global: interface: 'zwp_thing_v1', version: 3, name: 9",
    /name: 9, interface: "zwp_thing_v1", version: 3/,
  ],
  ['wl_seat', 'name: seat0', /"seat0"/],
  ['wl_seat', 'capabilities: pointer touch ', /pointer.touch/],
  [
    'wl_pointer',
    'enter: serial: 5; surface: 3, x, y: 1.500000, -2.000000',
    /wl_surface#3, surface_x: 1.5, surface_y: -2/,
  ],
  ['wl_pointer', 'leave: surface: 3', /wl_surface#3/],
  [
    'wl_pointer',
    'button: serial: 5; time: -9; button: 272 (left), state: 1 (pressed)',
    /time: 4294967287.*pressed/,
  ],
  ['wl_pointer', 'axis_source: 1 (finger)', /finger/],
  ['wl_pointer', 'axis_stop: time: 9; axis: 0 (vertical)', /axis_stop\(time: 9/],
  ['wl_pointer', 'axis_stop: axis: 0 (vertical), discrete: -1', /axis_discrete.*discrete: -1/],
  ['wl_pointer', 'axis_value120: axis: 0 (vertical), value120: 30', /value120: 30/],
  ['wl_keyboard', 'keymap: format: 1 (xkb v1), size: 600', /size: 600/],
  ['wl_keyboard', 'enter: serial: 5; surface: 3', /wl_surface#3/],
  ['wl_keyboard', 'repeat_info: rate: 25 keys/sec; delay: 600 ms', /rate: 25, delay: 600/],
  [
    'wl_keyboard',
    [
      'modifiers: serial: 5; group: 1',
      ...['depressed: 00000040: Mod4 ', 'latched: 00000000', 'locked: 00000010: Mod2 '].map(below),
    ].join('\n'),
    /mods_depressed: 64, mods_latched: 0, mods_locked: 16, group: 1/,
  ],
  [
    'wl_touch',
    'down: serial: 5; time: 9; surface: 3; id: 2; x, y: 1.000000, 2.000000',
    /wl_surface#3, id: 2/,
  ],
  ['wl_touch', 'shape: id: 2; orientation: 45.000000', /orientation\(id: 2/],
  ['wl_touch', 'cancel', /cancel/],
  [
    'xdg_toplevel',
    `configure: width: 9; height: 8\n${below('activated tiled-left ')}`,
    /width: 9, height: 8/,
  ],
  ['wl_data_device', 'data_offer: id: 4278190080', /new wl_data_offer/],
  [
    'wl_data_device',
    'enter: serial: 5; surface: 3; x, y: 1.000000, 2.000000; id: 4278190080',
    /id: wl_data_offer/,
  ],
  ['wl_data_device', 'selection: (cleared)', /id: n/],
  ['wl_data_offer', 'offer: mime_type: text/plain;charset=utf-8', /"text\/plain;charset=utf-8"/],
])("reads wev's %s %s", async (owner, text, words) => {
  const { texts, findings, notices } = await replayed(line(owner, text));
  expect([texts, findings]).toEqual([[expect.stringMatching(words)], []]);
  expect(notices.join()).not.toMatch(/Skipped/);
});

it('masks the key, and drops its symbol and text', async () => {
  const { texts, findings } = await replayed(
    [line('wl_keyboard', 'leave: serial: 7; surface: 3'), ...KEY].join('\n'),
  );
  expect(findings).toMatchObject([{ rule: 'bad-input-focus' }]);
  expect(JSON.stringify([texts, findings])).not.toMatch(/4711|ssharp|ß/);
});

it('leaves a log whole when wev also ran with WAYLAND_DEBUG', async () => {
  const log = spelt(windowScript());
  const { texts, clients } = await replayed(log.toSpliced(16, 0, ...KEY).join('\n'));
  expect([texts.length, clients.map(({ coverage }) => coverage.sawAllSince())]).toEqual([log.length, [true]]);
});
