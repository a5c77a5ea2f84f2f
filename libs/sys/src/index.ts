/** The socket layer, and Linux's numbers, for the rest of this repository. */
export * as abi from './abi';
export { readClockMs, SessionClock } from './clock';
export { Epoll, type EpollListener } from './epoll';
export { libc, requireSupport } from './libc';
export { fixMmapThreshold } from './malloc';
export { koffi, native, type NativeFunction } from './native';
export { openFileLimits, setOpenFileLimits, type OpenFileLimits } from './open-file-limit';
export { namesDescriptor, Output } from './output';
export {
  childrenOf,
  descriptorOf,
  executableOf,
  filesRead,
  hasSeccompFilter,
  kernelSetting,
  OwnRunQueueWait,
  processCpuMs,
  procIsOurs,
  schedStatsOf,
  sleepShareOf,
  statusOf,
  threadsOf,
  waitChannelOf,
  type ProcStatus,
  type SchedStats,
} from './proc';
export { processName } from './process-name';
export { allProcesses, procFile, sendSignal, withDescendants } from './processes';
export { SocketIo } from './socket-io';
export { askForTimeSlice, lengthenTimeSlices } from './time-slice';
export {
  acceptFrom,
  askForSender,
  connectSocket,
  connectTo,
  isBound,
  isConnected,
  isListening,
  listenAt,
  peerOf,
  socketPair,
  unconnectedSocket,
  waitFor,
} from './unix-socket';
export { causeOf, errnoText, UserError } from './user-error';
