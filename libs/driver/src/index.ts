export { ActionError } from './action-error';
export type { App } from './app';
export { Driver } from './driver';
export { launch } from './launch';
export { loadScript, runScript } from './script';
