/** Today's compositors, and a way to run programs on them as an ordinary user with no network. */
import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { dist, readJson, ROOT, start, tempDir, until } from './resources';

export const DESKTOPS = ['weston', 'sway', 'mutter', 'kwin'] as const;
/** `plasma` is KWin behind the wrapper with which a Plasma session starts it. */
export type DesktopName = (typeof DESKTOPS)[number] | 'plasma';
export type Run = ReturnType<typeof start>;
type Env = Record<string, string>;

const NOBODY = 65_534;
const script = (name: string): string => join(ROOT, 'scripts/tree', name);

function tree(): string {
  return (process.env.WLHAX_TREE ||= execFileSync(process.execPath, [join(ROOT, 'scripts/tree.mjs')], {
    encoding: 'utf8',
  }).trim());
}

/** The command, among the desktops' programs. It keeps its pid, and sees the checkout and /tmp at their own paths. */
export function inTree(argv: readonly string[]): string[] {
  const inside = argv.map((word) => (word === process.execPath ? 'node' : word));
  return ['sh', script('enter.sh'), tree(), ROOT, process.execPath, ...inside];
}

/** A temporary folder to which a command in the tree can write. */
export function userDir(): string {
  const dir = tempDir();
  if (process.getuid() === 0) chownSync(dir, NOBODY, NOBODY);
  return dir;
}

export class Desktop {
  /** The runtime folder, home and working folder of all that runs here. */
  readonly dir = userDir();
  readonly env: Env = {
    XDG_RUNTIME_DIR: this.dir,
    HOME: this.dir,
    TMPDIR: this.dir,
    XDG_CACHE_HOME: join(this.dir, 'cache'),
    DBUS_SESSION_BUS_ADDRESS: `unix:path=${join(this.dir, 'bus')}`,
    SWAYSOCK: join(this.dir, 'sway.sock'),
    GTK_A11Y: 'none',
  };
  compositor: Run;
  socket: string;
  private runs = 0;

  constructor(readonly name: DesktopName) {}

  start(argv: readonly string[], env: Env = {}): Run {
    return start(inTree(argv), { cwd: this.dir, env: { ...this.env, ...env } });
  }

  /** Runs a command that must succeed, and returns what it printed. */
  async run(argv: readonly string[], env: Env = {}): Promise<string> {
    const { status, stdout, stderr } = await this.start(argv, env).exited;
    if (status !== 0) throw new Error(`${argv.join(' ')} ended with ${status}: ${stdout}${stderr}`);
    return stdout;
  }

  /** `wlhax-proxy` with a JSON report and a capture. `report` waits for its end, and `stop` asks for it. */
  proxy(args: readonly string[], env: Env = {}) {
    const [json, capture] = ['json', 'wlhax'].map((end) => join(this.dir, `run-${this.runs}.${end}`));
    this.runs++;
    const outputs = ['--report', json, '--record', capture];
    const run = this.start(['node', dist('wlhax-proxy.js'), ...outputs, ...args], env);
    const report = async () => {
      await run.exited;
      if (!existsSync(json)) throw new Error(`no report: ${run.stderr}`);
      return readJson(json);
    };
    return { run, capture, report, stop: () => (run.child.kill('SIGINT'), report()) };
  }
}

/** @param settings Those of `scripts/tree/compositor.sh`, and any other variable for the compositor. */
export async function desktop(name: DesktopName, settings: Env = {}): Promise<Desktop> {
  const made = new Desktop(name);
  const address = `--address=${made.env.DBUS_SESSION_BUS_ADDRESS}`;
  made.start(['dbus-daemon', `--config-file=${script('bus.conf')}`, address, '--nofork']);
  await until(() => existsSync(join(made.dir, 'bus')));
  made.compositor = made.start(['sh', script('compositor.sh'), name], settings);
  await until(async () => {
    const display = readdirSync(made.dir).find((one) => /^wayland-\d+$/.test(one));
    if (!display) throw new Error(`${name} has no socket: ${made.compositor.stderr}`);
    made.env.WAYLAND_DISPLAY = display;
    made.socket = join(made.dir, display);
    return (await made.run(['wayland-info'])).includes('wl_output');
  }, 40_000);
  return made;
}
