import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import { MAX_OUTSTANDING } from '../../limits';
import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import type { Size } from '../../state/surface-state';
import { track, trackStateless, type Tracker } from '../../state/tracker';
import { stateFor } from '../rule';
import { historyOf } from '../../state/surface-history';
import { newBuffer } from './surface-checks';
import { alive, createdBy, type ReportViolation } from './violation';

const ANSWERED_REMEMBERED = 64;

export const ACK_IN_ORDER =
  'Ack each configure at most once, in order, with its own serial. Acking only the newest is fine.';
export const CONFIGURE_FIRST =
  'Commit with no buffer, wait for the configure, ack it, and only then attach. Strict compositors end the connection for this.';

/** The size in a message that has a width and a height. */
export const sizeIn = ({ args }: Message): Size => args as unknown as Size;

/** The configures sent to one object, and their acks. */
class ConfigureSerials {
  created: Message | undefined;
  lastAck: Message | undefined;
  private readonly waiting: Message[] = [];
  private answered: Message[] = [];
  private overflowed = false;

  send(configure: Message): void {
    if (this.waiting.push(configure) <= MAX_OUTSTANDING) return;
    this.waiting.shift();
    this.overflowed = true;
  }

  /** The configure that was last acked. */
  get acked(): Message | undefined {
    return this.answered.at(-1);
  }

  ack(request: Message, violation: ReportViolation): void {
    const { serial } = request.args as { serial: number };
    const { waiting, answered, lastAck, created } = this;
    const index = waiting.findIndex(({ args }) => args.serial === serial);
    if (index >= 0) {
      this.answered = [...answered, ...waiting.splice(0, index + 1)].slice(-ANSWERED_REMEMBERED);
      this.lastAck = request;
      return;
    }
    if (this.overflowed) return;
    const sent = answered.findLast(({ args }) => args.serial === serial);
    const reportViolation = (fault: string, because: (Message | undefined)[]): void =>
      violation(`${objectName(request.object)} acked serial ${serial}, which ${fault}`, {
        because,
        excusedBy: 'event',
      });
    if (lastAck?.args.serial === serial) reportViolation('was already acked', [sent, lastAck]);
    else if (sent)
      reportViolation(`is older than the last ack, ${lastAck?.args.serial as number}`, [sent, lastAck]);
    else if (created || answered.length > 0) {
      const known = created && answered.length < ANSWERED_REMEMBERED;
      reportViolation(known ? 'was never sent' : 'is not one that awaits an ack', [
        lastAck ?? created,
        waiting.at(-1),
      ]);
    }
    // In an excerpt, this may ack a configure from before its start.
    else this.lastAck = request;
  }
}

export const serialsOf = stateFor<WaylandObject, ConfigureSerials>(() => new ConfigureSerials());

/**
 * Call at a commit.
 * @param owner The object that receives the acks.
 */
export function checkConfigured(surface: Surface, owner: WaylandObject, violation: ReportViolation): void {
  const { handshake, object } = surface;
  const buffer = newBuffer(surface);
  if (!buffer || !handshake || handshake.configured) return;
  const history = historyOf(object);
  const given = history?.role?.given ?? serialsOf(owner).created;
  const unmap = given && history?.unmap && serialsOf(owner).lastAck ? history.unmap : undefined;
  const when = unmap
    ? 'a new configure was acked after the surface was unmapped'
    : 'its first configure was acked';
  violation(`${objectName(buffer.object)} was committed to ${objectName(object)} before ${when}`, {
    because: [unmap ?? given, handshake.unacked.at(-1)?.message, history?.attach],
    excusedBy: owner.interface,
  });
}

/**
 * Even attaching a buffer before the first configure is an error. Usually a commit follows, and that is reported. So
 * this reports the attach only if the client goes on to wait with the buffer attached.
 */
export function earlyAttaches(
  owner: 'xdg_surface' | 'zwlr_layer_surface_v1',
  violation: ReportViolation,
): Tracker[] {
  const suspects = new WeakMap<Client, Surface>();

  function check(client: Client): void {
    const surface = suspects.get(client);
    if (!surface) return;
    suspects.delete(client);
    const history = historyOf(surface.object);
    const created = history?.addOns.get(owner);
    const buffer = newBuffer(surface);
    if (!buffer || !created || !alive(createdBy(created)) || surface.handshake?.lastSent !== undefined)
      return;
    if (surface.handshake?.configured) return;
    violation(
      `${objectName(buffer.object)} was attached to ${objectName(surface.object)} before its first configure`,
      {
        request: history?.attach,
        because: [created],
        excusedBy: 'event',
      },
    );
  }

  return [
    track('wl_surface', {
      attach(surface, _, __, client) {
        if (surface.handshake && surface.handshake.lastSent === undefined) suspects.set(client, surface);
      },
    }),
    trackStateless('wl_display', { sync: check }),
    trackStateless(owner, { configure: check }),
  ];
}
