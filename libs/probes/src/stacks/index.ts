import type { ProbeKind } from '../probe';
import { procIsOurs } from '../proc';
import { STACKS_SHAPE } from './shape';
import { StackProbe } from './stack-probe';

/** docs/profiling.md has the method. */
export const stacks: ProbeKind = {
  name: 'stack',
  shapes: { stacks: STACKS_SHAPE },
  start(host) {
    if (!host.profile) return undefined;
    if (procIsOurs()) return new StackProbe(host);
    return void host.note('--profile names no functions: /proc is missing, or of another pid namespace.');
  },
};
