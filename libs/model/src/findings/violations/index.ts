import type { Checks, Rule } from '../rule';
import { anyProtocol } from './any-protocol';
import { colorManagement } from './color-management';
import { colorRepresentation } from './color-representation';
import { dmabuf } from './dmabuf';
import { drmSyncobj } from './drm-syncobj';
import { Judge } from './judge';
import { layerShell } from './layer-shell';
import { oversizedMessage } from './oversized-message';
import { pacing } from './pacing';
import { pointerConstraints } from './pointer-constraints';
import { explainError, PROTOCOL_ERROR } from './protocol-error';
import { registry } from './registry';
import { screenCapture } from './screen-capture';
import { seat } from './seat';
import { sessionLock } from './session-lock';
import { shm } from './shm';
import { surface } from './surface';
import { surfaceHistory } from './surface-history';
import { viewporter } from './viewporter';
import type { Protocol } from './violation';
import { windowSize } from './window-size';
import { xdgForeign } from './xdg-foreign';
import { xdgPopup } from './xdg-popup';
import { xdgSurface } from './xdg-surface';
import { xdgToplevel } from './xdg-toplevel';

const PROTOCOLS = [
  registry,
  surface,
  shm,
  seat,
  xdgSurface,
  xdgToplevel,
  xdgPopup,
  layerShell,
  viewporter,
  dmabuf,
  drmSyncobj,
  pacing,
  windowSize,
  colorManagement,
  colorRepresentation,
  sessionLock,
  pointerConstraints,
  screenCapture,
  xdgForeign,
];

export const KINDS = [anyProtocol, ...PROTOCOLS].flatMap(({ kinds }) => kinds);

/** Each violation gives its finding the name of its own rule. */
const protocolError: Rule = {
  name: PROTOCOL_ERROR,
  checks(report) {
    const judge = new Judge(report);
    const checksOf = (one: Protocol): Checks =>
      one.checks((kind) => (fault, grounds) => judge.accuse(kind, fault, grounds));
    const general = checksOf(anyProtocol);
    const protocols = PROTOCOLS.map(checksOf);
    return {
      watch: [...protocols.flatMap(({ watch = [] }) => watch), ...surfaceHistory()],
      closing(client, timeMs) {
        if (client.protocolError) return;
        judge.turnTo(client);
        for (const one of protocols) one.closing?.(client, timeMs);
      },
      adopted(object, client) {
        for (const one of [general, ...protocols]) one.adopted?.(object, client);
      },
      message(message, client) {
        judge.hear(message, client);
        general.message?.(message, client);
      },
      event(event) {
        if (event.type === 'disconnect') judge.close(event.client);
        if (event.type === 'protocol-error') report(event.client, explainError(event, judge, KINDS));
      },
    };
  },
};

export const VIOLATIONS: readonly Rule[] = [protocolError, oversizedMessage];
