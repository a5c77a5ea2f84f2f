export { Child } from './child';
export { runCommand, type Frontend, type Run } from './command';
export { ExitStatus, Failure } from './exit-status';
export { findCommand } from './find-command';
export type { Options } from './options';
