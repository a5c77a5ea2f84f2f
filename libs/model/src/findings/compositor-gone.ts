import type { Rule } from './rule';

export const compositorGone: Rule = {
  name: 'compositor-gone',
  checks: (report) => ({
    event({ type, client }) {
      if (type !== 'disconnect' || !client.ending?.compositorGone) return;
      report(client, {
        severity: 'error',
        message: 'The compositor crashed or was ended while the client was connected.',
        advice:
          "Read the compositor's log. If this happens again, these last requests may be what brings it down.",
        evidence: () => client.recentMessages(12, ({ spec }) => spec.direction === 'request'),
      });
    },
  }),
};
