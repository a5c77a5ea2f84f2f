/** `@wlhax/model/frame`: plain data and pure functions, which also run in the browser. */
export * from './late-frames';
export * from './phases';
export * from './reasons';
export * from './record';
export * from './descriptions';
