export { runCommand, type Frontend, type Run } from './command';
export type { Options } from './options';
