import { procIsOurs } from '@wlhax/sys';
import type { ProbeDefinition } from '../probe';
import { StackProbe } from './stack-probe';

/** docs/profiling.md has the method. */
export const stacks: ProbeDefinition = {
  name: 'stack',
  start(host) {
    if (!host.profile) return undefined;
    if (procIsOurs()) return new StackProbe(host);
    return void host.note('--profile names no functions: /proc is missing, or of another pid namespace.');
  },
};
