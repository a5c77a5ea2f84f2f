/** The rules about faults that raise no error, against real apps that are used as a person would. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { desktop } from '../harness/desktops';
import { until } from '../harness/resources';
import { input, KEY } from '../harness/window-control';

const F10 = 68;
/** These depend on how busy the machine is. */
const ABOUT_TIME = /stutter|hang|frame|slow/;

const sway = (scale: number) =>
  desktop('sway', { OUTPUT_SIZE: '900x600', SWAY_CONFIG: `output * scale ${scale}` });
const faults = ({ findings }) =>
  findings.filter(({ severity, rule }) => severity !== 'info' && !ABOUT_TIME.test(rule));

it.each([1, 1.5])(
  'finds no fault with the pointer, keys, clipboard and menus of GTK 4 at scale %d',
  async (scale) => {
    const screen = await sway(scale);
    const user = await input(screen);
    const log = join(screen.dir, 'messages.log');
    const proxy = screen.proxy(['--log', log, '--', 'gtk4-demo-application'], { GSK_RENDERER: 'cairo' });

    const seen = (message: RegExp) => until(() => existsSync(log) && message.test(readFileSync(log, 'utf8')));

    await seen(/wl_keyboard#\d+\.enter/);
    await seen(/wl_surface#\d+\.enter/);
    await user.moveTo(400, 300);
    await seen(/\.set_(shape|cursor)\(/);
    await user.click();
    await user.press(KEY.h);
    // sway takes no modifiers from the keys of a virtual keyboard.
    await screen.run(['wtype', '-s', '200', '-M', 'ctrl', 'acv', '-m', 'ctrl']);
    await seen(/wl_data_device#\d+\.set_selection/);
    await user.press(F10);
    await seen(/xdg_popup#\d+\.grab[^]*xdg_popup#\d+\.configure/);
    await user.press(KEY.escape);

    expect(faults(await proxy.stop())).toEqual([]);
  },
);

it.each([
  [1, []],
  [2, [{ rule: 'blurry', message: expect.stringMatching(/at scale 2, which needs a buffer of/) }]],
])('judges an app that ignores the scale, at %d', async (scale, expected) => {
  const proxy = (await sway(scale)).proxy(['--duration', '3s', '--', 'weston-dnd']);
  expect(faults(await proxy.report())).toMatchObject(expected);
});
