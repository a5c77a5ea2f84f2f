import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import { MAX_OUTSTANDING } from '../../limits';
import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import type { Size } from '../../state/surface-state';
import { track, trackStateless, type Tracker } from '../../state/tracker';
import { stateFor } from '../rule';
import { historyOf, newBuffer } from './surface-history';
import { alive, madeBy, type Accuse } from './violation';

const ANSWERED_REMEMBERED = 64;

export const ACK_IN_ORDER =
  'Ack each configure at most once, in order, with its own serial. Acking only the newest is fine.';
export const CONFIGURE_FIRST =
  'Commit with no buffer, wait for the configure, ack it, and only then attach. Strict compositors end the connection for this.';

/** Of a message that has a width and a height. */
export const sizeIn = ({ args }: Message): Size => args as unknown as Size;

/** The serials of an object that takes acks. */
class Serials {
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

  ack(request: Message, broke: Accuse): void {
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
    const accuse = (fault: string, because: (Message | undefined)[]): void =>
      broke(`${objectName(request.object)} acked serial ${serial}, which ${fault}`, {
        because,
        unless: 'event',
      });
    if (lastAck?.args.serial === serial) accuse('was already acked', [sent, lastAck]);
    else if (sent) accuse(`is older than the last ack, ${lastAck?.args.serial as number}`, [sent, lastAck]);
    else if (created || answered.length > 0) {
      const known = created && answered.length < ANSWERED_REMEMBERED;
      accuse(known ? 'was never sent' : 'is not one that awaits an ack', [
        lastAck ?? created,
        waiting.at(-1),
      ]);
    }
    // In an excerpt, this may answer a configure from before its start.
    else this.lastAck = request;
  }
}

export const serialsOf = stateFor<WaylandObject, Serials>(() => new Serials());

/** At a commit. @param owner The object that takes the acks. */
export function checkConfigured(surface: Surface, owner: WaylandObject, broke: Accuse): void {
  const { handshake, object } = surface;
  const buffer = newBuffer(surface);
  if (!buffer || !handshake || handshake.configured) return;
  const history = historyOf(object);
  const given = history?.role?.given ?? serialsOf(owner).created;
  const unmap = given && history?.unmap && serialsOf(owner).lastAck ? history.unmap : undefined;
  const when = unmap
    ? 'a new configure was acked after the surface was unmapped'
    : 'its first configure was acked';
  broke(`${objectName(buffer.object)} was committed to ${objectName(object)} before ${when}`, {
    because: [unmap ?? given, handshake.unacked.at(-1)?.message, history?.attach],
    unless: owner.interface,
  });
}

/**
 * Even to attach a buffer before the first configure is an error. A commit mostly follows and is the one that gets
 * told; so this speaks only when the client goes on to wait with the buffer attached.
 */
export function earlyAttaches(owner: 'xdg_surface' | 'zwlr_layer_surface_v1', broke: Accuse): Tracker[] {
  const suspects = new WeakMap<Client, Surface>();

  function check(client: Client): void {
    const surface = suspects.get(client);
    if (!surface) return;
    suspects.delete(client);
    const history = historyOf(surface.object);
    const created = history?.addOns.get(owner);
    const buffer = newBuffer(surface);
    if (!buffer || !created || !alive(madeBy(created)) || surface.handshake?.lastSent !== undefined) return;
    if (surface.handshake?.configured) return;
    broke(
      `${objectName(buffer.object)} was attached to ${objectName(surface.object)} before its first configure`,
      {
        request: history?.attach,
        because: [created],
        unless: 'event',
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
