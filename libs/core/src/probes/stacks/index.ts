import type { ProbeKind } from '../probe';

export const stacks: ProbeKind<undefined> = { start: () => undefined };
