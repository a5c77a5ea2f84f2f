import type { FindingRule } from '../rule';
import { clientFigures } from '../../timing/client-timing';
import { counted, formatMs } from '../../units';

const MIN_ROUNDTRIPS = 5;
const MIN_SHARE = 0.3;
const INFO_MS = 100;
const WARNING_MS = 250;

export const slowStartup: FindingRule = {
  name: 'slow-startup',
  create: (report) => ({
    event(event) {
      if (event.type !== 'startup') return;
      const { client, durationMs, roundtrips = [] } = event;
      const { count, blockedMs } = clientFigures(client).startupRoundtrips;
      if (count < MIN_ROUNDTRIPS || blockedMs < Math.max(INFO_MS, durationMs * MIN_SHARE)) return;
      report(client, {
        severity: blockedMs >= WARNING_MS ? 'warning' : 'info',
        message: `${counted(count, 'round-trip')} took ${formatMs(blockedMs)} of the ${formatMs(durationMs)} before the first frame.`,
        advice:
          'Send independent requests together and wait once. The start-up waterfall in the report shows each wait.',
        evidence: () =>
          roundtrips
            .toSorted((a, b) => b.durationMs - a.durationMs)
            .slice(0, 3)
            .flatMap(({ messages }) => messages),
      });
    },
  }),
};
