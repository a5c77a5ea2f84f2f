import type { Message } from '@wlhax/wire';
import { MAX_OUTSTANDING } from '../limits';
import type { Surface } from './surface';

interface Configure {
  readonly serial: number;
  readonly message: Message;
  /** The role's own event, which carries the size. */
  readonly detail: Message | undefined;
  readonly resizes: boolean;
}

/** The configure → ack → commit sequence of an xdg_surface or a layer surface. */
export class Handshake {
  /** A configure was acked since the surface got its role or was last unmapped. */
  configured = false;
  /** The role object is alive. */
  active = false;
  lastSent: number | undefined;
  lastAcked: number | undefined;
  /** Oldest first. */
  readonly unacked: Configure[] = [];
  /** Some unacked configures were forgotten, so an unknown serial may be a real one. */
  overflowed = false;
  private acked: { configure: Configure; ack: Message; skipped: number; resizes: boolean } | undefined;
  private detail: Message | undefined;
  private askedMs: number | undefined;
  private size: string | undefined;
  private resizes = false;

  constructor(readonly surface: Surface) {}

  /** Records the size that the next configure asks for. */
  propose(width: number, height: number, message: Message): void {
    const size = `${width}x${height}`;
    this.resizes ||= this.size !== undefined && size !== this.size;
    this.size = size;
    this.detail = message;
  }

  configure(serial: number, message: Message): void {
    const { surface, unacked, detail, resizes } = this;
    this.lastSent = serial;
    this.detail = undefined;
    this.resizes = false;
    if (
      unacked.push({ serial, message, detail: detail === message ? undefined : detail, resizes }) >
      MAX_OUTSTANDING
    ) {
      unacked.shift();
      this.overflowed = true;
    }
    // A log does not show the states, so any configure may have been the one that suspended the window.
    if (!surface.client.coverage.sawWire) surface.interrupt(false);
  }

  ack(serial: number, ack: Message): void {
    const index = this.unacked.findIndex((configure) => configure.serial === serial);
    this.configured = true;
    if (index < 0) return;
    this.lastAcked = serial;
    const answered = this.unacked.splice(0, index + 1);
    this.acked = {
      configure: answered[index],
      ack,
      skipped: index + (this.acked ? this.acked.skipped + 1 : 0),
      resizes: this.acked?.resizes === true || answered.some(({ resizes }) => resizes),
    };
  }

  commit(message: Message, unmaps: boolean): void {
    const { acked, surface } = this;
    if (unmaps) this.configured = false;
    if (this.lastSent === undefined) this.askedMs ??= message.timeMs;
    if (!acked) return;
    this.acked = undefined;
    const { configure, ack, skipped, resizes } = acked;
    surface.client.observer.exchangeEnded(surface.client, 'configure', configure.message, message, {
      surface,
      askedMs: this.askedMs,
      ackMs: ack.timeMs,
      resizeBacklog: resizes ? skipped + this.unacked.length : undefined,
      messages: [...(configure.detail ? [configure.detail] : []), configure.message, ack, message],
    });
    this.askedMs = undefined;
  }

  /** Call when the connection has ended. */
  abandon(): void {
    const { surface, acked } = this;
    const configure = acked?.configure ?? this.unacked.at(-1);
    if (configure)
      surface.client.observer.exchangeEnded(surface.client, 'configure', configure.message, undefined, {
        surface,
        ackMs: acked?.ack.timeMs,
      });
  }
}
