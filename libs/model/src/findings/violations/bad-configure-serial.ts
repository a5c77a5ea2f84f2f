import { objectName, type Message } from '@wlhax/wire';
import type { Handshake } from '../../state/handshake';
import { RecentValues } from '../../timing/recent-values';
import { about, stateFor, type Rule } from '../rule';
import { track } from '../../state/tracker';

const SERIALS_REMEMBERED = 64;

export const badConfigureSerial: Rule = {
  name: 'bad-configure-serial',
  checks(report) {
    const sentBy = stateFor<Handshake, RecentValues>(() => new RecentValues(SERIALS_REMEMBERED));

    function check(handshake: Handshake | undefined, serial: number, { object }: Message): void {
      if (!handshake || handshake.overflowed || handshake.unacked.some((sent) => sent.serial === serial))
        return;
      const { lastAcked, surface } = handshake;
      const { values } = sentBy(handshake);
      let fault = values.length < SERIALS_REMEMBERED ? 'was never sent' : 'is not one that awaits an ack';
      if (values.includes(serial))
        fault = serial === lastAcked ? 'was already acked' : `is older than the last ack, ${lastAcked}`;
      report(surface.client, {
        severity: 'error',
        object,
        message: `${objectName(object)} acked serial ${serial}, which ${fault}.`,
        advice:
          'Ack each configure at most once, in order, with its own serial. Acking only the newest is fine.',
        evidence: about(surface.client, object),
      });
    }

    return {
      watch: [
        track('xdg_surface', {
          configure: (handshake, { serial }) => sentBy(handshake).add(serial),
          ack_configure: (handshake, { serial }, message) => check(handshake, serial, message),
        }),
        track('zwlr_layer_surface_v1', {
          configure: ({ surface }, { serial }) => surface.handshake && sentBy(surface.handshake).add(serial),
          ack_configure: ({ surface }, { serial }, message) => check(surface.handshake, serial, message),
        }),
      ],
    };
  },
};
