import type { FindingRule } from './rule';

const EVIDENCE_LENGTH = 12;

export const compositorGone: FindingRule = {
  name: 'compositor-gone',
  create: (report) => ({
    event({ type, client }) {
      if (type !== 'disconnect' || !client.ending?.compositorGone) return;
      const asked = client.traffic.request.messages > 0;
      report(client, {
        severity: 'error',
        message: `The compositor crashed or was ended ${asked ? 'while the client was connected' : 'during the run'}.`,
        advice: `Read the compositor's log.${asked ? ' If this happens again, these last requests may be what brings it down.' : ''}`,
        evidence: () => client.recentMessages(EVIDENCE_LENGTH, ({ spec }) => spec.direction === 'request'),
      });
    },
  }),
};
