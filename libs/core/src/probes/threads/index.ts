import type { ProbeKind } from '../probe';

export const threads: ProbeKind<undefined> = { start: () => undefined };
