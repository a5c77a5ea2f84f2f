/** What a user does to a window, done for real on a headless desktop. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connectInput } from '@wlhax/driver';
import type { Desktop } from './desktops';
import { onCleanup, sleep } from './resources';

/** evdev codes. */
export const KEY = {
  escape: 1,
  tab: 15,
  control: 29,
  a: 30,
  h: 35,
  alt: 56,
  left: 105,
  right: 106,
  super: 125,
};
const LEFT_BUTTON = 272;

export interface Input {
  /** Holds the keys down in order, and lets them go. */
  press(...keys: number[]): Promise<void>;
  /** From the output's top left corner. */
  moveTo(x: number, y: number): Promise<void>;
  moveBy(dx: number, dy: number): Promise<void>;
  click(): Promise<void>;
  unplug(): Promise<unknown>;
}

/** Plugs in a keyboard and a pointer; best before the app starts. Headless Weston has no seat to take them. */
export async function input(desktop: Desktop): Promise<Input> {
  const devices = await connectInput({
    recipe: { id: desktop.name === 'plasma' ? 'kwin' : desktop.name },
    socket: desktop.socket,
    busAddress: desktop.env.DBUS_SESSION_BUS_ADDRESS,
    runtimeDir: desktop.dir,
  });
  let plugged = true;
  const unplug = async () => {
    if (plugged) devices.close();
    plugged = false;
  };
  onCleanup(unplug);
  /** Leaves a moment between the events, as between those of a real device. */
  async function play(...events: (() => void)[]): Promise<void> {
    for (const event of events) {
      event();
      await sleep(2);
    }
  }
  const key = (pressed: boolean) => (code: number) => () => devices.key(code, pressed);
  const button = (pressed: boolean) => () => devices.button(LEFT_BUTTON, pressed);
  const move = (dx: number, dy: number) => () => devices.moveBy(dx, dy);
  return {
    press: (...keys) => play(...keys.map(key(true)), ...keys.toReversed().map(key(false))),
    moveTo: (x, y) => play(move(-9999, -9999), move(x, y)),
    moveBy: (dx, dy) => play(move(dx, dy)),
    click: () => play(button(true), button(false)),
    scroll: (steps) => play(() => devices.scroll('vertical', steps)),
    unplug,
  };
}

export type Hiding = 'cover' | 'minimise' | 'workspace';
type Act = () => Promise<unknown>;

function cover(desktop: Desktop): [Act, Act] {
  let run: ReturnType<Desktop['start']>;
  return [
    async () => (run = desktop.start(['foot', '--fullscreen', 'sleep', 'infinity'])),
    () => (run.child.kill('SIGTERM'), run.exited),
  ];
}

export function onKwin(desktop: Desktop): (code: string) => Act {
  const call = (path: string, method: string, ...args: string[]) =>
    desktop.run(['gdbus', 'call', '-e', '-d', 'org.kde.KWin', '-o', path, '-m', method, ...args]);
  let scripts = 0;
  return (code) => async () => {
    const file = join(desktop.dir, `kwin-${scripts++}.js`);
    writeFileSync(file, code);
    const [id] = /\d+/.exec(await call('/Scripting', 'org.kde.kwin.Scripting.loadScript', file));
    await call(`/Scripting/Script${id}`, 'org.kde.kwin.Script.run');
  };
}

/** The ways in which this desktop can hide its one window, each with the way to bring it back. */
export function hidings(desktop: Desktop, keys?: Input): Partial<Record<Hiding, [hide: Act, show: Act]>> {
  if (desktop.name === 'weston') return { cover: cover(desktop) };
  if (desktop.name === 'sway') {
    const sway = (command: string) => () => desktop.run(['swaymsg', command]);
    return {
      cover: cover(desktop),
      minimise: [sway('move scratchpad'), sway('scratchpad show')],
      workspace: [sway('workspace 2'), sway('workspace 1')],
    };
  }
  if (desktop.name === 'mutter') {
    const press =
      (...codes: number[]) =>
      () =>
        keys.press(...codes);
    return {
      cover: cover(desktop),
      minimise: [press(KEY.super, KEY.h), press(KEY.alt, KEY.tab)],
      workspace: [press(KEY.control, KEY.alt, KEY.right), press(KEY.control, KEY.alt, KEY.left)],
    };
  }
  const kwin = onKwin(desktop);
  const each = (code: string) => kwin(`for (const one of workspace.windowList()) { ${code} }`);
  const goTo = (index: number) => `workspace.currentDesktop = workspace.desktops[${index}]`;
  return {
    cover: cover(desktop),
    minimise: [each('one.minimized = true'), each('one.minimized = false; workspace.activeWindow = one')],
    workspace: [kwin(`workspace.createDesktop(1, 'other'); ${goTo(1)}`), kwin(goTo(0))],
  };
}
