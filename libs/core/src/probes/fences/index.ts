import type { ProbeKind } from '../probe';
import { FenceProbe } from './fence-probe';
import { FenceLinkWatcher } from './link-watcher';
import type { Shared } from './shared';

/** docs/gpu.md has the method. */
export const fences: ProbeKind<Shared> = {
  start(host) {
    const probe = new FenceProbe(host);
    return { probe, shared: probe.shared };
  },
  watch: (shared) => new FenceLinkWatcher(shared),
};
