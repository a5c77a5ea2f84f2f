/**
 * Connects the sockets that it inherits to the compositor, and execs the command. The compositor sees the pid that
 * connected, so it attributes what wlhax sends over them to the command.
 */
import { closeSync, readFileSync } from 'node:fs';
import { constants } from 'node:os';
import koffi from 'koffi';
import { connectSocket, errnoText, openFileLimits, setOpenFileLimits } from '@wlhax/sys';
import { ExitStatus } from './exit-status';
import type { LaunchRequest } from './launcher-command';

const F_SETFD = 2;
const FD_CLOEXEC = 1;
const [SIG_DFL, SIG_IGN] = [0, 1];

const requestFd = Number(process.argv[2]);
const request = JSON.parse(readFileSync(requestFd, 'utf8')) as LaunchRequest;
const { argv, variables, sockets, fileLimit, fds, ignoresHangup } = request;
closeSync(requestFd);

const library = koffi.load(null);
const fcntl = library.func('int fcntl(int, int, int)');
const signal = library.func('void *signal(int, uintptr_t)');
const execvpe = library.func('int execvpe(void *, void **, void **)');

// Node has changed these things, and an exec would keep the changes.
if (ignoresHangup) signal(constants.signals.SIGHUP, SIG_IGN);
for (const name of ['SIGPIPE', 'SIGXFSZ'] as const) signal(constants.signals[name], SIG_DFL);
for (const fd of [0, 1, 2, ...fds]) fcntl(fd, F_SETFD, 0);
setOpenFileLimits(0, { ...openFileLimits(), soft: fileLimit });

for (const fd of sockets.fds) {
  connectSocket(fd, sockets.upstreamPath);
  fcntl(fd, F_SETFD, FD_CLOEXEC);
}

const cString = (bytes: string): Buffer => Buffer.from(`${bytes}\0`, 'latin1');
execvpe(cString(argv[0]), [...argv.map(cString), null], [...variables.map(cString), null]);

const cause = errnoText(koffi.errno());
console.error(`wlhax: ${Buffer.from(argv[0], 'latin1').toString()} could not start: ${cause}`);
process.exit(ExitStatus.cannotRun);
