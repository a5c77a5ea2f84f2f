import type { ArgsOf, Connection, Thing } from '../edit';

export type Configure = ArgsOf<'xdg_toplevel.configure'>;

export const STATE = { maximized: 1, fullscreen: 2, activated: 4, suspended: 9 } as const;

export function statesOf({ states }: Configure): number[] {
  return [...new Uint32Array(Uint8Array.from(states).buffer, 0, states.length >> 2)];
}

export function packStates(states: readonly number[]): Uint8Array {
  return new Uint8Array(Uint32Array.from(states).buffer);
}

/**
 * Configures each window anew, with those changes to what it was last told. A window that still waits for its first
 * configure gets that one from the compositor.
 */
export function reconfigure(
  connection: Connection,
  changes: (toplevel: Thing, told: Configure, real: Configure) => Partial<Configure> | undefined,
): void {
  for (const toplevel of connection.all('xdg_toplevel')) {
    const told = connection.last(toplevel, 'xdg_toplevel.configure');
    const real = connection.real(toplevel, 'xdg_toplevel.configure');
    const changed = told && real && changes(toplevel, told, real);
    if (!changed || !toplevel.parent) continue;
    connection.send(toplevel, 'xdg_toplevel.configure', { ...told, ...changed });
    connection.ask(toplevel.parent);
  }
}
