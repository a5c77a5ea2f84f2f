/** How `launcher.entry.ts` is called. */
import { join } from 'node:path';

export const FIRST_SOCKET_FD = 3;
/** The command's variables travel under other names, so that `NODE_OPTIONS` or `LD_PRELOAD` leave the launcher alone. */
export const VARIABLE_PREFIX = 'APP_';

/** Unconnected sockets, which the command is to connect under its own pid. */
export interface Loan {
  readonly fds: readonly number[];
  readonly upstreamPath: string;
}

export function launcherLine(
  argv: readonly string[],
  env: NodeJS.ProcessEnv,
  { fds, upstreamPath }: Loan,
  fileLimit: number,
): { argv: string[]; env: NodeJS.ProcessEnv } {
  const script = join(__dirname, 'launcher.js');
  const renamed = Object.entries(env).map(([name, value]) => [VARIABLE_PREFIX + name, value] as const);
  return {
    argv: [process.execPath, script, upstreamPath, String(fds.length), String(fileLimit), ...argv],
    env: { ...Object.fromEntries(renamed), PATH: env.PATH, LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH },
  };
}
