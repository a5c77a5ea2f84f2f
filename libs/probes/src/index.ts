export type { LinkWatcher, WatchedLink } from './probe';
export { linkWatchers, ProbeSet, type SharedByProbes } from './probe-set';
