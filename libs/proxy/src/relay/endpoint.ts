import type { EpollListener } from '@wlhax/sys';
import { Outbox, type FdBudget, type Queued } from './outbox';

/** Everything that another process needs to continue a side. */
export interface EndpointState extends Queued {
  readonly fd: number;
  readonly drained: boolean;
  readonly shut: boolean;
}

/** One socket, and the data that is queued for it. */
export class Endpoint implements EpollListener {
  readonly outbox: Outbox;
  /** The stream offset up to which data may be sent. */
  limit = Infinity;
  /** Nothing more will be read from it. */
  drained = false;
  /** Nothing more will be sent to it. */
  shut = false;
  hungUp = false;
  /** Its socket was full at the last send. */
  congested = false;
  watched: number | undefined;

  constructor(
    private readonly link: { ready(side: Endpoint, events: number): void },
    readonly name: 'client' | 'compositor',
    public fd: number,
    budget: FdBudget,
  ) {
    this.outbox = new Outbox(budget);
  }

  /** The caller must close the descriptors. */
  take(): EndpointState {
    const { fd, drained, shut } = this;
    this.fd = -1;
    return { fd, drained, shut, ...this.outbox.take() };
  }

  restore(state: EndpointState): void {
    ({ fd: this.fd, drained: this.drained, shut: this.shut } = state);
    this.outbox.restore(state);
  }

  ready(events: number): void {
    this.link.ready(this, events);
  }
}
