/** Which of the installed compositors to run headless, and how. */
import { spawnSync } from 'node:child_process';
import { chmodSync, chownSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { socketPath, UserError } from '@wlhax/core';
import { locate } from './find-command';
import { plugInDevices } from './headless-devices';

/** Programs that do not start without a `wl_seat`. Most others only warn. */
const NEEDS_SEAT = /(^|[\s/])(foot|wtype|wev|wl-copy|wl-paste)($|[\s;&|])/;
const NOBODY = 65_534;
const [WIDTH, HEIGHT] = [1024, 640];
const SWAY_CONFIG = `xwayland disable\nswaybg_command -\noutput * resolution ${WIDTH}x${HEIGHT}@60Hz\n`;
/** It names no folder of services, so that none is started. */
const BUS_CONFIG = `<busconfig><type>session</type><listen>unix:runtime=yes</listen><policy context="default">
<allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy></busconfig>`;

export const COMPOSITORS = ['weston', 'sway', 'mutter', 'kwin'] as const;
export type CompositorName = (typeof COMPOSITORS)[number];

export interface Launch {
  readonly argv: readonly string[];
  readonly env: NodeJS.ProcessEnv;
  /** Undefined until it is known. */
  socket(): string | undefined;
}

export interface Recipe {
  /** As `--compositor` takes it. */
  readonly id: CompositorName;
  readonly name: string;
  readonly hasSeat: boolean;
  /** To run as, in place of wlhax's own. */
  readonly user?: { readonly uid: number; readonly gid: number };
  prepare(folder: string): Launch;
  /** The last step, once it listens. */
  finish?(socket: string): Promise<void>;
}

function weston(hasSeat: boolean): Recipe {
  const flags = [
    '--backend=headless-backend.so',
    '--use-pixman',
    '--no-config',
    '--socket=weston',
    '--idle-time=0',
  ];
  return {
    id: 'weston',
    name: 'Weston',
    hasSeat,
    prepare(folder) {
      const socket = socketPath('weston', folder);
      return {
        argv: ['weston', ...flags, ...(hasSeat ? ['--fake-seat'] : [])],
        env: { XDG_RUNTIME_DIR: folder },
        socket: () => socket,
      };
    },
  };
}

/** It refuses to run as root. */
function sway(): Recipe {
  const user = process.geteuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;
  return {
    id: 'sway',
    name: 'sway',
    hasSeat: true,
    user,
    prepare(folder) {
      const home = join(folder, 'sway');
      const config = join(home, 'config');
      mkdirSync(home, 0o700);
      writeFileSync(config, SWAY_CONFIG);
      if (user) {
        for (const path of [config, home]) chownSync(path, user.uid, user.gid);
        chmodSync(folder, 0o711);
      }
      const backend = { WLR_BACKENDS: 'headless', WLR_RENDERER: 'pixman', WLR_LIBINPUT_NO_DEVICES: '1' };
      return {
        // A transaction keeps an old buffer, which a client with only two does not survive.
        argv: ['sway', '--unsupported-gpu', '-D', 'noatomic', '-c', config],
        env: { ...backend, XDG_RUNTIME_DIR: home, HOME: home },
        socket() {
          const name = readdirSync(home).find((one) => /^wayland-\d+$/.test(one));
          return name && socketPath(name, home);
        },
      };
    },
  };
}

/** It gets a home of its own and stays off the user's session bus, where the real desktop has the same names. */
function desktopCompositor(id: CompositorName, name: string, command: string): Recipe {
  const needsBus = id === 'mutter';
  return {
    id,
    name,
    hasSeat: true,
    prepare(folder) {
      const socket = socketPath('compositor', folder);
      const homes = ['HOME', 'XDG_RUNTIME_DIR', 'XDG_CONFIG_HOME', 'XDG_DATA_HOME', 'XDG_STATE_HOME'];
      const bus = join(folder, 'bus.conf');
      if (needsBus) writeFileSync(bus, BUS_CONFIG);
      const session = needsBus ? ['dbus-run-session', `--config-file=${bus}`, '--'] : [];
      return {
        argv: [...session, ...command.split(' '), 'compositor'],
        env: {
          ...Object.fromEntries(homes.map((variable) => [variable, folder])),
          DBUS_SESSION_BUS_ADDRESS: 'disabled:',
          GSETTINGS_BACKEND: 'memory',
          DISPLAY: undefined,
        },
        socket: () => socket,
      };
    },
  };
}

const MUTTER = `mutter --headless --wayland --no-x11 --virtual-monitor ${WIDTH}x${HEIGHT} --wayland-display`;
const KWIN = `kwin_wayland --virtual --width ${WIDTH} --height ${HEIGHT} --no-lockscreen --no-global-shortcuts --socket`;

/** `needs` has the package of each program. */
const NAMED: Record<CompositorName, { needs: Record<string, string>; recipe(): Recipe }> = {
  weston: { needs: { weston: 'weston' }, recipe: () => weston(westonOffersSeat()) },
  sway: { needs: { sway: 'sway' }, recipe: sway },
  mutter: {
    needs: { mutter: 'mutter', 'dbus-run-session': 'dbus' },
    recipe: () => desktopCompositor('mutter', 'Mutter', MUTTER),
  },
  kwin: { needs: { kwin_wayland: 'kwin-wayland' }, recipe: () => desktopCompositor('kwin', 'KWin', KWIN) },
};

function namedRecipe(name: CompositorName, seatAsked: boolean): Recipe {
  const named = NAMED[name];
  for (const [program, source] of Object.entries(named.needs)) {
    if (!locate(program))
      throw new UserError(
        `--compositor ${name} needs ${program}, which is not installed.\nInstall the package "${source}".`,
      );
  }
  const recipe = named.recipe();
  if (seatAsked && !recipe.hasSeat)
    throw new UserError(
      `this ${recipe.name} has no seat when it runs headless.\nLeave out --seat, or choose sway, mutter or kwin.`,
    );
  return recipe;
}

function westonOffersSeat(): boolean {
  const { stdout, stderr } = spawnSync('weston', ['--help'], { encoding: 'utf8', timeout: 5000 });
  return `${stdout}${stderr}`.includes('--fake-seat');
}

/** What to do about an app that misses the seat. */
export function seatRemedy(): string {
  return locate('sway') ? 'Add --seat.' : 'Install sway, or a Weston that has --fake-seat, and add --seat.';
}

/** With no name, Weston unless it cannot serve: budgets that were set against its pace would not hold against another's. */
export function chooseRecipe(command: readonly string[], seatAsked: boolean, name?: CompositorName): Recipe {
  if (name) return namedRecipe(name, seatAsked);
  const [hasWeston, hasSway] = ['weston', 'sway'].map((name) => locate(name) !== undefined);
  if (hasWeston && westonOffersSeat()) return weston(true);
  if (hasSway && (!hasWeston || seatAsked || NEEDS_SEAT.test(command.join(' ')))) return sway();
  if (seatAsked)
    throw new UserError(
      'no installed compositor has a seat when it runs headless.\nInstall sway, or a Weston that has --fake-seat.',
    );
  if (hasWeston) return weston(false);
  throw new UserError(
    '--headless-compositor needs Weston, which is not installed.\nInstall the package "weston".',
  );
}

/** With no name, one that has a seat and paces at 60 Hz if there is one, and of those the quickest to start. */
export function recipeForCheck(name?: CompositorName): Recipe {
  const installed = (['sway', 'kwin', 'mutter'] as const).find((one) =>
    Object.keys(NAMED[one].needs).every((program) => locate(program)),
  );
  const recipe = chooseRecipe([], false, name ?? installed);
  return recipe.id === 'sway' ? { ...recipe, finish: plugInDevices } : recipe;
}
