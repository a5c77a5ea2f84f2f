export { inheritedDisplay, socketPath, whyUnreachable } from './live/display-socket';
export { Gate } from './live/gate';
export type { ListenOptions } from './live/listen-options';
export { LiveSource } from './live/live-source';
export { WaylandConnection } from './wayland-connection';
