import type { ProbeDefinition } from '../probe';
import { FenceProbe } from './fence-probe';
import { FenceLinkWatcher } from './link-watcher';
import type { FenceShared } from './shared';

/** docs/gpu.md has the method. */
export const fences: ProbeDefinition<FenceShared> = {
  name: 'fence',
  start: (host) => (host.probes ? new FenceProbe(host) : undefined),
  watch: (shared) => new FenceLinkWatcher(shared),
};
