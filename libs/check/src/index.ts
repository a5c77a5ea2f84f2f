export { Checker } from './checker';
export { parsePattern, PLAIN } from './plan';
