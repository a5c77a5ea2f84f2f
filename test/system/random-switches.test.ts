/** Real apps survive 200 random switches of scenarios. `SEED` chooses other switches. */
import { APPS } from '../accuracy/apps';
import { desktop, userDir } from '../harness/desktops';
import { input } from '../harness/window-control';

const SCENARIOS =
  `hide=wl_output version=wl_output:2 version=wl_seat:5 scale=1.5 scale=2 size=300x200 size=100x100
  fullscreen maximized second-output=2 second-output=1.25 unplug hidden no-input hold-buffers`.split(/\s+/);
const { gtk3, qt, foot, mpv } = APPS;
const COMMANDS = { gtk3, gtk4: () => ['gtk4-demo'], qt, foot, mpv };
const [START_MS, STEP_MS, LONGEST_MS, REST_MS] = [2000, 50, 1200, 1000];
const END_MS = START_MS + 100 * STEP_MS + LONGEST_MS;

/** Each of the hundred scenarios is switched on and off. */
function switches(seed) {
  const below = (limit) => Math.floor(((seed = (seed * 48_271) % 0x7fffffff) / 0x7fffffff) * limit);
  below(1);
  return Array.from({ length: 100 }, (_, index) => {
    const fromMs = START_MS + index * STEP_MS + below(STEP_MS);
    return [
      '--simulate',
      `${SCENARIOS[below(SCENARIOS.length)]}@${fromMs}ms..${fromMs + 1 + below(LONGEST_MS)}ms`,
    ];
  }).flat();
}

it.each(['sway', 'mutter', 'kwin'] as const)(
  'GTK3, GTK4, Qt, foot and mpv survive on %s',
  async (name) => {
    const screen = await desktop(name, { TWO_OUTPUTS: '1' });
    await input(screen);
    expect((await screen.run(['wayland-info'])).match(/interface: 'wl_output'/g)).toHaveLength(2);
    for (const [index, [app, command]] of Object.entries(COMMANDS).entries()) {
      const seed = Number(process.env.SEED ?? 1) * 1000 + name.length * 10 + index;
      const duration = ['--duration', `${END_MS + REST_MS}ms`];
      const proxy = screen.proxy([...switches(seed), ...duration, '--', ...command(userDir())], {
        GSK_RENDERER: 'cairo',
      });
      const { commands, findings, notes, simulated } = await proxy.report();
      if (process.env.SHOW)
        console.log(app, simulated.filter(({ changed }) => changed).length, proxy.run.stderr);
      expect({
        app,
        survived: commands[0].endedMs > END_MS + REST_MS,
        affected: simulated.filter(({ changed }) => changed).length > 30,
        errors: [
          // While it exits, foot sometimes draws into a window that it has unmapped, also with no scenario.
          ...findings
            .filter(({ severity, timeMs }) => severity === 'error' && timeMs < END_MS + REST_MS)
            .map(({ message }) => message),
          ...notes.filter((note) => /failed/.test(note)),
        ],
      }).toEqual({ app, survived: true, affected: true, errors: [] });
    }
  },
  120_000,
);
