/** Each scenario is held against what a compositor sends when the same thing really happens. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { desktop, DESKTOPS, type Desktop, type DesktopName } from '../harness/desktops';
import { readJson, ROOT, sleep, until } from '../harness/resources';
import { input, onKwin } from '../harness/window-control';

const RECORDED = readJson(join(ROOT, 'libs/edits/src/scenarios/desktops.json'));
const AT_MS = 2500;
const FLOATING = { OUTPUT_SIZE: '1280x960', SWAY_CONFIG: 'for_window [all] floating enable, border none' };
const OF_INTEREST =
  /^(wl_(output|seat|keyboard|pointer|surface|registry)|zxdg_output_v1|xdg_(toplevel|surface)|wp_fractional_scale_v1)\./;
/** These differ from run to run. */
const INCIDENTAL = /#\d+|\b(serial|name|make|model|description|time|surface_[xy]): ("[^"]*"|[\d.-]+)/g;

/** The events that a terminal at rest gets after `AT_MS`, in a run with those options and that deed. */
async function eventsOf(on: Desktop, options: string[], deed?: () => Promise<unknown>): Promise<Set<string>> {
  const log = join(on.dir, `log-${options.length}`);
  const proxy = on.proxy([
    ...options,
    '--log',
    log,
    '--',
    'foot',
    '--window-size-pixels=400x300',
    'sleep',
    '60',
  ]);
  const startMs = await until(() => readFileSync(log, 'utf8').includes('wl_keyboard') && Date.now());
  await sleep(AT_MS - (Date.now() - startMs));
  await deed?.();
  await sleep(options.includes(`unplug@${AT_MS}ms`) ? 1500 : 500);
  proxy.run.child.kill('SIGTERM');
  await proxy.report();
  const lines = [...readFileSync(log, 'utf8').matchAll(/^\[ *([\d.]+)\] \S+ (<-|->) (.*)$/gm)];
  const end = lines.findIndex(([, , , text]) => /^xdg_toplevel#\d+\.destroy/.test(text));
  const events = lines
    .slice(0, end < 0 ? undefined : end)
    .filter(([, timeMs, way]) => Number(timeMs) >= AT_MS && way === '<-')
    .map(([, , , text]) => text.replace(INCIDENTAL, ''));
  return new Set(events.filter((text) => OF_INTEREST.test(text)));
}

/** Last comes what sway sends besides: what has not changed, the size that the app then chose, or a step between. */
const CASES: [string, string[], RegExp?][] = [
  ['scale=2', ['output * scale 2'], /geometry|logical_position/],
  ['scale=1.5', ['output * scale 1.5'], /geometry|logical_position/],
  ['size=100x100', ['resize set 100 100'], /configure\(width: (?!100)/],
  ['hidden', ['workspace 2']],
  ['unplug', ['output HEADLESS-1 unplug', 'create_output']],
  ['fullscreen', ['fullscreen enable'], /^wl_(pointer|surface)/],
  ['close', ['kill']],
  [
    'second-output=2',
    [
      'output HEADLESS-1 position 0 0',
      'output HEADLESS-2 scale 2',
      'create_output',
      'move container to output HEADLESS-2; focus output HEADLESS-2',
    ],
    /^wl_(keyboard|pointer)|configure|geometry|factor: 1/,
  ],
  ['no-input', [], /capabilities: (pointer|keyboard)\)/],
];

it.each(CASES)('sends for %s what sway sends', async (scenario, commands, besides = /^$/) => {
  const both = [true, false].map(async (simulated) => {
    const sway = await desktop('sway', FLOATING);
    const devices = await input(sway);
    await devices.moveTo(5, 5);
    if (simulated) return eventsOf(sway, ['--simulate', `${scenario}@${AT_MS}ms`]);
    return eventsOf(sway, [], async () => {
      if (commands.length === 0) await devices.unplug();
      for (const command of commands) await sway.run(['swaymsg', command]);
    });
  });
  const [simulated, real] = (await Promise.all(both)).map((events) => [...events].sort());
  expect(real.filter((text) => !besides.test(text))).not.toEqual([]);
  expect(simulated.filter((text) => !besides.test(text))).toEqual(real.filter((text) => !besides.test(text)));
});

it('sends for maximized what KWin sends, since sway has no such state', async () => {
  const both = [true, false].map(async (simulated) => {
    const kwin = await desktop('kwin');
    await input(kwin);
    if (simulated) return eventsOf(kwin, ['--simulate', `maximized@${AT_MS}ms`]);
    return eventsOf(kwin, [], onKwin(kwin)('workspace.activeWindow.setMaximize(true, true)'));
  });
  const [simulated, real] = (await Promise.all(both)).map((events) => [...events].sort());
  expect(simulated).not.toEqual([]);
  expect(simulated).toEqual(real);
});

it.each([
  ['gnome', 'mutter'],
  ['plasma', 'kwin'],
  ['weston', 'weston'],
])('offers as %s what both sway and the real %s offer', async (name, compositor: DesktopName) => {
  const listed = (text: string): Record<string, number> =>
    Object.fromEntries(
      [...text.matchAll(/^interface: '(\w+)',\s+version:\s+(\d+)/gm)].map(([, a, b]) => [a, +b]),
    );
  const [sway, other] = await Promise.all([desktop('sway'), desktop(compositor, { KEEP_PRIVILEGES: '1' })]);
  const { run } = sway.proxy(['--simulate', `desktop=${name}`, '--', 'wayland-info']);
  const [ours, theirs] = [
    listed(await sway.run(['wayland-info'])),
    listed(await other.run(['wayland-info'])),
  ];
  // A host's own compositor may be newer than the list.
  expect(Object.keys(theirs)).toEqual(expect.arrayContaining(Object.keys(RECORDED[name].globals)));
  const common = Object.entries({ wl_seat: ours.wl_seat, ...RECORDED[name].globals })
    .filter(([global]) => global in ours)
    .map(([global, version]) => [global, Math.min(version as number, ours[global])]);
  expect(listed((await run.exited).stdout)).toEqual(Object.fromEntries(common));
});

it.each(DESKTOPS)('gives %s the size of --screen', async (name) => {
  const host = await desktop('weston');
  const { run } = host.proxy(['--compositor', name, '--screen', '1366x768', '--', 'wayland-info']);
  expect((await run.exited).stdout).toContain('width: 1366 px, height: 768 px');
});
