export { ActionError, FrozenError } from './action-error';
export type { App } from './app';
export { Driver } from './driver';
export { sendHarmlessInput } from './harmless-input';
export { connectInput } from './input/connect';
export { launch } from './launch';
export { loadScript, runScript, type Script } from './script';
export { FROZEN_MS, QUIET_MS, Watcher } from './watcher';
