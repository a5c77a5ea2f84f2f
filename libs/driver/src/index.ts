export { ActionError } from './action-error';
export type { App } from './app';
export { Driver } from './driver';
export { connectInput } from './input/connect';
export { launch } from './launch';
export { loadScript, runScript } from './script';
