import { change, type ArgsOf, type EditConnection, type EditHandlers, type ProtocolObject } from '../edit';

export type Configure = ArgsOf<'xdg_toplevel.configure'>;

export const STATE = { maximized: 1, fullscreen: 2, resizing: 3, activated: 4, suspended: 9 } as const;

export function statesOf({ states }: Configure): number[] {
  return [...new Uint32Array(Uint8Array.from(states).buffer, 0, states.length >> 2)];
}

export function packStates(states: readonly number[]): Uint8Array {
  return new Uint8Array(Uint32Array.from(states).buffer);
}

const isUnmapped = ({ parent }: ProtocolObject): boolean =>
  (parent?.made.surface as ProtocolObject | undefined)?.unmapped === true;

/** The windows that may be sent a configure: those whose initial commit the compositor has answered. */
export function configuredWindows(connection: EditConnection): ProtocolObject[] {
  return connection
    .all('xdg_toplevel')
    .filter((one) => one.parent && !isUnmapped(one) && connection.real(one.parent, 'xdg_surface.configure'));
}

/** Sends a configure to each window for which the running edits now give other values. */
export function reconfigure(connection: EditConnection): void {
  const configured = new Set(configuredWindows(connection));
  for (const toplevel of connection.all('xdg_toplevel')) {
    const changed = !isUnmapped(toplevel) && connection.resend(toplevel, 'xdg_toplevel.configure');
    // For any other window, the compositor's own `xdg_surface.configure` is still to come.
    if (changed && configured.has(toplevel)) connection.sendWithSerial(toplevel.parent as ProtocolObject);
  }
}

/** Handlers that change the configures of every window, from the scenario's start to its end. */
export function changeConfigures(
  connection: EditConnection,
  changes: (configure: Configure, toplevel: ProtocolObject) => Partial<Configure> | undefined,
): EditHandlers {
  return {
    start: () => reconfigure(connection),
    'xdg_toplevel.configure'(configure, toplevel) {
      const changed = changes(configure, toplevel);
      return changed && change(changed);
    },
    stop: () => reconfigure(connection),
  };
}

export function isDialog(connection: EditConnection, toplevel: ProtocolObject): boolean {
  return Boolean(connection.last(toplevel, 'xdg_toplevel.set_parent')?.parent);
}

export function fillsOutput(configure: Configure | undefined): boolean {
  const states = configure ? statesOf(configure) : [];
  return states.includes(STATE.maximized) || states.includes(STATE.fullscreen);
}

/** Dialogs keep their size, as they do even on a tiling compositor. */
export function mayResize(connection: EditConnection, toplevel: ProtocolObject): boolean {
  // Weston would disconnect the app for taking another size than the one that it gave such a window.
  const enforced =
    fillsOutput(connection.real(toplevel, 'xdg_toplevel.configure')) &&
    connection.globals().some((global) => global.interface.startsWith('weston_'));
  if (enforced) connection.note('On Weston, a maximized or fullscreen window keeps its real size.');
  return !enforced && !isDialog(connection, toplevel);
}

/** A window has been shown for this long when a scenario acts on it, if there was none at the start. */
const SHOWN_MS = 500;

/** Handlers that run the step once: at the start if the app has a window, and else soon after it gets one. */
export function onceShown(connection: EditConnection, step: () => void, delayMs = 0): EditHandlers {
  let due = false;
  const schedule = (afterMs: number): void => {
    if (!due && afterMs > 0) connection.after(afterMs, step);
    else if (!due) step();
    due = true;
  };
  return {
    start: () => void (configuredWindows(connection).length > 0 && schedule(delayMs)),
    'xdg_surface.configure': () => schedule(SHOWN_MS),
  };
}
