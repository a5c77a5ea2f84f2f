export type { LinkWatcher, WatchedLink } from './probe';
export type { PixelProbe, PixelTap } from './pixels';
export { linkWatchers, pixelTap, ProbeSet, type SharedByProbes } from './probe-set';
