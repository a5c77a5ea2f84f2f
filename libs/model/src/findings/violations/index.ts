import type { RuleHandlers, FindingRule } from '../rule';
import { anyProtocol } from './any-protocol';
import { colorManagement } from './color-management';
import { colorRepresentation } from './color-representation';
import { dmabufChecks } from './dmabuf';
import { drmSyncobj } from './drm-syncobj';
import { ViolationReporter } from './violation-reporter';
import { layerShellChecks } from './layer-shell';
import { oversizedMessage } from './oversized-message';
import { pacingChecks } from './pacing';
import { pointerConstraints } from './pointer-constraints';
import { explainError, PROTOCOL_ERROR } from './protocol-error';
import { registry } from './registry';
import { screenCapture } from './screen-capture';
import { seatChecks } from './seat';
import { sessionLock } from './session-lock';
import { shmChecks } from './shm';
import { wlSurfaceChecks } from './surface';
import { commitChecks } from './surface-checks';
import { viewporterChecks } from './viewporter';
import type { ProtocolChecks } from './violation';
import { windowSize } from './window-size';
import { xdgForeign } from './xdg-foreign';
import { xdgPopup } from './xdg-popup';
import { xdgSurface } from './xdg-surface';
import { xdgToplevel } from './xdg-toplevel';

const PROTOCOLS = [
  registry,
  wlSurfaceChecks,
  shmChecks,
  seatChecks,
  xdgSurface,
  xdgToplevel,
  xdgPopup,
  layerShellChecks,
  viewporterChecks,
  dmabufChecks,
  drmSyncobj,
  pacingChecks,
  windowSize,
  colorManagement,
  colorRepresentation,
  sessionLock,
  pointerConstraints,
  screenCapture,
  xdgForeign,
];

export const VIOLATION_KINDS = [anyProtocol, ...PROTOCOLS].flatMap(({ kinds }) => kinds);

/** One rule runs every protocol's checks. Each violation names its own finding, from its `ViolationKind`. */
const protocolError: FindingRule = {
  name: PROTOCOL_ERROR,
  create(report) {
    const reporter = new ViolationReporter(report);
    const handlersOf = (one: ProtocolChecks): RuleHandlers =>
      one.checks((kind) => (fault, support) => reporter.suspect(kind, fault, support));
    const general = handlersOf(anyProtocol);
    const protocols = PROTOCOLS.map(handlersOf);
    return {
      trackers: [...protocols.flatMap(({ trackers = [] }) => trackers), commitChecks()],
      closing(client, timeMs) {
        if (client.protocolError) return;
        reporter.setClient(client);
        for (const one of protocols) one.closing?.(client, timeMs);
      },
      adopted(object, client) {
        for (const one of [general, ...protocols]) one.adopted?.(object, client);
      },
      message(message, client) {
        reporter.beforeMessage(message, client);
        general.message?.(message, client);
      },
      event(event) {
        if (event.type === 'disconnect') reporter.close(event.client);
        if (event.type === 'protocol-error')
          report(event.client, explainError(event, reporter, VIOLATION_KINDS));
      },
    };
  },
};

export const VIOLATIONS: readonly FindingRule[] = [protocolError, oversizedMessage];
