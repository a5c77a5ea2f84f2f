/** How `launcher.entry.ts` is called. */
import { spawn, type ChildProcess, type IOType } from 'node:child_process';
import { join } from 'node:path';
import type { Writable } from 'node:stream';
import { usersFileLimit } from './file-limit';
import { argumentBytes, inherited, variableBytes, type Inherited } from './inherited';

/** Unconnected sockets, which the command connects under its own pid. */
export interface LauncherSockets {
  readonly fds: readonly number[];
  readonly upstreamPath: string;
}

/**
 * The launcher reads this from a pipe. As its own arguments and variables, they would have to be UTF-8, and
 * `NODE_OPTIONS` or `LD_PRELOAD` would affect it.
 */
export interface LaunchRequest extends Inherited {
  /** Bytes, as latin1 strings. So are the variables. */
  readonly argv: readonly string[];
  readonly variables: readonly string[];
  readonly sockets: LauncherSockets;
  readonly fileLimit: number;
}

/** @param standard What the command gets as descriptors 0, 1 and 2. */
export function spawnLauncher(
  argv: readonly string[],
  env: NodeJS.ProcessEnv,
  { fds, upstreamPath }: LauncherSockets,
  standard: readonly IOType[],
  detached: boolean,
  cwd?: string,
): ChildProcess {
  const stdio: (IOType | number)[] = [...standard];
  for (const fd of inherited().fds) stdio[fd] = fd;
  /** Returns the descriptor's number in the launcher, which is the lowest free one. */
  const pass = (fd: number | 'pipe'): number => {
    let free = standard.length;
    while (free in stdio) free++;
    stdio[free] = fd;
    return free;
  };
  const request: LaunchRequest = {
    ...inherited(),
    argv: argumentBytes(argv),
    variables: variableBytes(env),
    sockets: { fds: fds.map(pass), upstreamPath },
    fileLimit: usersFileLimit(),
  };
  const requestFd = pass('pipe');
  const child = spawn(process.execPath, [join(__dirname, 'launcher.js'), String(requestFd)], {
    env: { PATH: env.PATH, LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH },
    stdio: Array.from(stdio, (one) => one ?? 'ignore'),
    detached,
    cwd,
  });
  // If the write fails, the launcher has ended, and that is reported.
  (child.stdio?.[requestFd] as Writable | undefined)
    ?.on('error', () => undefined)
    .end(JSON.stringify(request));
  return child;
}
