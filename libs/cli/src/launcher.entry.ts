/**
 * Connects the sockets that it inherits to the compositor, and becomes the command. The compositor sees the pid that
 * connected, so it takes what wlhax sends over them for the command's own.
 */
import { constants } from 'node:os';
import { getSystemErrorMap } from 'node:util';
import { connectSocket, openFileLimits, setOpenFileLimits } from '@wlhax/core/sys';
import koffi from 'koffi';
import { FIRST_SOCKET_FD, VARIABLE_PREFIX } from './launcher-line';

const F_SETFD = 2;
const FD_CLOEXEC = 1;
const CANNOT_RUN = 126;

const [upstreamPath, sockets, fileLimit, ...argv] = process.argv.slice(2);
const library = koffi.load(null);
const fcntl = library.func('int fcntl(int, int, int)');
const signal = library.func('void *signal(int, void *)');
const execvpe = library.func('int execvpe(const char *, const char **, const char **)');

// Node has changed these three things, and an exec would keep them.
for (const fd of [0, 1, 2]) fcntl(fd, F_SETFD, 0);
for (const name of ['SIGPIPE', 'SIGXFSZ'] as const) signal(constants.signals[name], null);
setOpenFileLimits(0, { ...openFileLimits(), soft: Number(fileLimit) });

for (let fd = FIRST_SOCKET_FD; fd < FIRST_SOCKET_FD + Number(sockets); fd++) {
  connectSocket(fd, upstreamPath);
  fcntl(fd, F_SETFD, FD_CLOEXEC);
}

const variables = Object.entries(process.env)
  .filter(([name]) => name.startsWith(VARIABLE_PREFIX))
  .map(([name, value]) => `${name.slice(VARIABLE_PREFIX.length)}=${value}`);
execvpe(argv[0], [...argv, null], [...variables, null]);

const cause = getSystemErrorMap().get(-koffi.errno())?.[1];
console.error(`wlhax: ${argv[0]} could not start: ${cause}`);
process.exit(CANNOT_RUN);
