/** Which of the installed compositors to run headless, and how. */
import { spawnSync } from 'node:child_process';
import { chmodSync, chownSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { socketPath } from '@wlhax/proxy';
import { UserError } from '@wlhax/sys';
import { locate } from './find-command';
import { requireBus } from './session-bus';

/** Programs that do not start without a `wl_seat`. Most others only warn. */
const NEEDS_SEAT = /(^|[\s/])(foot|wtype|wev|wl-copy|wl-paste)($|[\s;&|])/;
const NOBODY = 65_534;
const DEFAULT_SCREEN: ScreenSize = { width: 1024, height: 640 };

export const COMPOSITORS = ['weston', 'sway', 'mutter', 'kwin'] as const;
export type CompositorName = (typeof COMPOSITORS)[number];

/** In pixels. */
export interface ScreenSize {
  readonly width: number;
  readonly height: number;
}

export interface CompositorCommand {
  readonly argv: readonly string[];
  readonly env: NodeJS.ProcessEnv;
  /** The socket's path. Undefined until it is known. */
  socket(): string | undefined;
}

export interface CompositorRecipe {
  /** As `--compositor` takes it. */
  readonly id: CompositorName;
  readonly name: string;
  readonly hasSeat: boolean;
  /** The user to run as, in place of wlhax's own. */
  readonly user?: { readonly uid: number; readonly gid: number };
  /** Set by `--screen`. */
  readonly screen?: ScreenSize;
  prepare(folder: string, screen?: ScreenSize): CompositorCommand;
  /** It will get a virtual keyboard and pointer. */
  readonly withInput?: boolean;
  /** It gets a session bus, also if the apps need none. */
  readonly needsBus?: boolean;
  /** The apps get a session bus of their own too. */
  readonly privateBus?: boolean;
}

function weston(hasSeat: boolean): CompositorRecipe {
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
    prepare(folder, { width, height } = DEFAULT_SCREEN) {
      const socket = socketPath('weston', folder);
      return {
        argv: [
          'weston',
          ...flags,
          `--width=${width}`,
          `--height=${height}`,
          ...(hasSeat ? ['--fake-seat'] : []),
        ],
        env: { XDG_RUNTIME_DIR: folder },
        socket: () => socket,
      };
    },
  };
}

/** sway refuses to run as root. */
function sway(): CompositorRecipe {
  const user = process.geteuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;
  return {
    id: 'sway',
    name: 'sway',
    hasSeat: true,
    user,
    prepare(folder, { width, height } = DEFAULT_SCREEN) {
      const home = join(folder, 'sway');
      const config = join(home, 'config');
      mkdirSync(home, 0o700);
      writeFileSync(
        config,
        `xwayland disable\nswaybg_command -\noutput * resolution ${width}x${height}@60Hz\n`,
      );
      if (user) {
        for (const path of [config, home]) chownSync(path, user.uid, user.gid);
        chmodSync(folder, 0o711);
      }
      const backend = { WLR_BACKENDS: 'headless', WLR_RENDERER: 'pixman', WLR_LIBINPUT_NO_DEVICES: '1' };
      return {
        // `noatomic`, because a transaction holds an old buffer, which a client with only two does not survive.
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

/**
 * The compositor gets its own home and stays off the user's session bus, where the real desktop owns the same names.
 */
function desktopCompositor(
  id: CompositorName,
  name: string,
  command: (screen: ScreenSize) => string,
): CompositorRecipe {
  return {
    id,
    name,
    hasSeat: true,
    needsBus: id === 'mutter',
    prepare(folder, { width, height } = DEFAULT_SCREEN) {
      const socket = socketPath('compositor', folder);
      const homes = ['HOME', 'XDG_RUNTIME_DIR', 'XDG_CONFIG_HOME', 'XDG_DATA_HOME', 'XDG_STATE_HOME'];
      return {
        argv: [...command({ width, height }).split(' '), 'compositor'],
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

const mutter = ({ width, height }: ScreenSize): string =>
  `mutter --headless --wayland --no-x11 --virtual-monitor ${width}x${height} --wayland-display`;
const kwin = ({ width, height }: ScreenSize): string =>
  `kwin_wayland --virtual --width ${width} --height ${height} --no-lockscreen --no-global-shortcuts --socket`;

/** `needs` maps each required program to its package. */
const NAMED: Record<CompositorName, { needs: Record<string, string>; recipe(): CompositorRecipe }> = {
  weston: { needs: { weston: 'weston' }, recipe: () => weston(westonOffersSeat()) },
  sway: { needs: { sway: 'sway' }, recipe: sway },
  mutter: {
    needs: { mutter: 'mutter', 'dbus-daemon': 'dbus' },
    recipe: () => desktopCompositor('mutter', 'Mutter', mutter),
  },
  kwin: { needs: { kwin_wayland: 'kwin-wayland' }, recipe: () => desktopCompositor('kwin', 'KWin', kwin) },
};

function namedRecipe(name: CompositorName, seatAsked: boolean): CompositorRecipe {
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

/** Advice for an app that needs a seat. */
export function seatRemedy(): string {
  return locate('sway') ? 'Add --seat.' : 'Install sway, or a Weston that has --fake-seat, and add --seat.';
}

/**
 * Defaults to Weston if that can serve, because budgets that were set at its frame rate would not hold at another's.
 */
export function chooseRecipe(
  command: readonly string[],
  seatAsked: boolean,
  name?: CompositorName,
): CompositorRecipe {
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

/** The quickest to start of the installed compositors that take input and refresh at 60 Hz. */
function installedWithInput(): CompositorName | undefined {
  return (['sway', 'kwin', 'mutter'] as const).find((one) =>
    Object.keys(NAMED[one].needs).every((program) => locate(program)),
  );
}

export function recipeForCheck(name?: CompositorName): CompositorRecipe {
  const recipe = chooseRecipe([], false, name ?? installedWithInput());
  return { ...recipe, withInput: recipe.id !== 'weston' };
}

export function recipeForScript(name = installedWithInput()): CompositorRecipe {
  const remedy = 'Install the package "sway", "mutter" or "kwin-wayland"';
  if (!name) throw new UserError(`a script needs a headless compositor that takes input.\n${remedy}.`);
  if (name === 'weston')
    throw new UserError(
      `headless Weston takes no input, so a script cannot run on it.\n${remedy}, and choose that.`,
    );
  requireBus('a script');
  return { ...namedRecipe(name, false), withInput: true, privateBus: true };
}
