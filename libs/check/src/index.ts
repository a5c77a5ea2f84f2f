export { Checker, MAX_JOBS } from './checker';
export { parsePattern, PLAIN } from './plan';
