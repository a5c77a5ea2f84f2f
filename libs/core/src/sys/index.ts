/** The socket layer, and Linux's numbers, for the rest of this repository. */
export * as abi from './abi';
export { libc } from './libc';
export { openFileLimits, setOpenFileLimits, type OpenFileLimits } from './open-file-limit';
export { SocketIo } from './socket-io';
export { acceptFrom, connectSocket, connectTo, listenAt, socketPair, unconnectedSocket } from './unix-socket';
