import { objectName, type WaylandObject } from '@wlhax/wire';
import { PixelBuffer } from '../../state/buffer';
import type { Rule } from '../rule';
import { Surface } from '../../state/surface';
import { formatSize } from '../../units';

const REQUESTS_SHOWN = 12;

/** Most states either are a surface or name one. */
function surfaceOf({ state }: WaylandObject): Surface | undefined {
  const candidate = state instanceof Surface ? state : (state as { surface?: unknown } | undefined)?.surface;
  return candidate instanceof Surface ? candidate : undefined;
}

function describe(object: WaylandObject | null): string {
  if (!object) return '';
  if (object.destroyed) return ' The object was already destroyed.';
  if (object.state instanceof PixelBuffer) {
    const { layout, state } = object.state;
    return ` It is a ${layout.size ? `${formatSize(layout.size)} ` : ''}${layout.kind} buffer, ${state}.`;
  }
  const surface = surfaceOf(object);
  if (!surface?.seenFromStart) return '';
  const { buffer, settings } = surface.pending;
  const { handshake } = surface;
  const facts = [
    `role ${surface.role}`,
    buffer ? `a ${buffer.layout.size ? `${formatSize(buffer.layout.size)} ` : ''}buffer` : 'no buffer',
    `scale ${settings.scale}`,
    ...(handshake
      ? [`configure serial ${handshake.lastSent ?? 'none'} sent and ${handshake.lastAcked ?? 'none'} acked`]
      : []),
  ];
  return ` State of ${objectName(surface.object)}: ${facts.join(', ')}.`;
}

export const protocolError: Rule = {
  name: 'protocol-error',
  checks: (report) => ({
    event(event) {
      if (event.type !== 'protocol-error') return;
      const { client, object, code, text, message } = event;
      report(client, {
        severity: 'error',
        object,
        message: `The compositor ended the connection with error ${code} on ${object}: "${text}".`,
        advice: `The cause is nearly always one of the last requests.${describe(message.args.object_id as WaylandObject | null)}`,
        evidence: () => [
          ...client.recentMessages(REQUESTS_SHOWN, ({ spec }) => spec.direction === 'request'),
          message,
        ],
      });
    },
  }),
};
