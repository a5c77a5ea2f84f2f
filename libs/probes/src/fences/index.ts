import type { ProbeKind } from '../probe';
import { FenceProbe } from './fence-probe';
import { FenceLinkWatcher } from './link-watcher';
import { FENCES_SHAPE } from './shape';
import type { Shared } from './shared';

/** docs/gpu.md has the method. */
export const fences: ProbeKind<Shared> = {
  name: 'fence',
  shapes: { fence: FENCES_SHAPE },
  start: (host) => (host.probes ? new FenceProbe(host) : undefined),
  watch: (shared) => new FenceLinkWatcher(shared),
};
