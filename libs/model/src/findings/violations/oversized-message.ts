import { objectName, printable } from '@wlhax/wire';
import { LIBWAYLAND_BUFFER_BYTES } from '../../limits';
import type { FindingRule } from '../rule';
import { formatCount } from '../../units';

export const oversizedMessage: FindingRule = {
  name: 'oversized-message',
  create: (report) => ({
    event(event) {
      if (event.type !== 'long-message') return;
      const { object, spec, bytes } = event.message;
      report(event.client, {
        severity: 'warning',
        object,
        message: `${objectName(object)}.${printable(spec.name)} is ${formatCount(bytes)} bytes long, and most peers accept only ${formatCount(LIBWAYLAND_BUFFER_BYTES)}.`,
        advice:
          'Shorten the string or array before sending it. A peer that cannot take it ends the connection.',
        evidence: () => [event.message],
      });
    },
  }),
};
