import type { ProbeKind } from '../probe';

export const fences: ProbeKind<undefined> = { start: () => undefined };
