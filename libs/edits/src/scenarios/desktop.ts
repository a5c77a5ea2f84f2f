import { change, drop, edit, pass, type Global } from '../edit';
import { oneOf } from '../values';
import RECORDED from './desktops.json';

export type DesktopName = keyof typeof RECORDED;

const NAMES = Object.keys(RECORDED) as DesktopName[];

/**
 * These globals and their versions depend on the GPU or on Xwayland. The lists were recorded with neither, so they are
 * left as they are.
 */
const BY_MACHINE =
  /^(wl_drm|wl_eglstream_\w+|zwp_linux_(dmabuf|explicit_synchronization)_v1|wp_linux_drm_syncobj_manager_v1|wp_drm_lease_device_v1|xwayland_shell_v1)$/;

/** The highest version of that global on that desktop: 0 if it lacks it, and Infinity if that is not known. */
export function versionOnDesktop(desktop: DesktopName, interfaceName: string): number {
  const globals: Readonly<Record<string, number>> = RECORDED[desktop].globals;
  if (BY_MACHINE.test(interfaceName)) return Infinity;
  if (Object.hasOwn(globals, interfaceName)) return globals[interfaceName];
  // Weston lacks a seat only when it is headless.
  return interfaceName === 'wl_seat' ? Infinity : 0;
}

/** The desktops whose version of that global passes the test. */
export function desktopsWith(interfaceName: string, test: (version: number) => boolean): DesktopName[] {
  return NAMES.filter((name) => test(versionOnDesktop(name, interfaceName)));
}

/** The oldest version of that global on any desktop that has it. Infinity if that is not known. */
export function oldestVersion(interfaceName: string): number {
  return Math.min(...NAMES.map((name) => versionOnDesktop(name, interfaceName) || Infinity));
}

export const desktop = edit(
  'desktop',
  (name: DesktopName, connection) => {
    const lacking = (): Global[] =>
      connection.globals().filter((one) => versionOnDesktop(name, one.interface) === 0);
    return {
      start: () => lacking().forEach((global) => connection.withdraw(global)),
      'wl_registry.global'(global) {
        const highest = versionOnDesktop(name, global.interface ?? '');
        if (highest === 0) return drop;
        return global.version > highest ? change({ version: highest }) : pass;
      },
      stop: () => lacking().forEach((global) => connection.offer(global)),
    };
  },
  {
    summary: `offer only what that desktop has: ${NAMES.join(', ')}`,
    value: { form: 'NAME', parse: (text) => oneOf('desktop', NAMES, text), choices: NAMES },
    noEffect: 'that desktop has all that the app was offered',
    check: {
      values: () => NAMES,
      changesGlobals: true,
      explain(name, { bound }) {
        const lacked = [...bound.keys()].filter((global) => versionOnDesktop(name, global) === 0);
        return lacked.length > 0
          ? `That desktop lacks these globals, which the app binds: ${lacked.join(', ')}.`
          : undefined;
      },
    },
  },
);
