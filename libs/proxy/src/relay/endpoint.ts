import type { Watcher } from './epoll';
import { Outbox, type FdBudget, type Queued } from './outbox';

/** All that another process needs to carry a side on. */
export interface SideState extends Queued {
  readonly fd: number;
  readonly drained: boolean;
  readonly shut: boolean;
}

/** One socket, and the stream that is on its way to it. */
export class Side implements Watcher {
  readonly outbox: Outbox;
  /** The stream offset up to which it may be sent to. */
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
    private readonly link: { ready(side: Side, events: number): void },
    readonly name: 'client' | 'compositor',
    public fd: number,
    budget: FdBudget,
  ) {
    this.outbox = new Outbox(budget);
  }

  /** Its descriptors become the caller's. */
  take(): SideState {
    const { fd, drained, shut } = this;
    this.fd = -1;
    return { fd, drained, shut, ...this.outbox.take() };
  }

  restore(state: SideState): void {
    ({ fd: this.fd, drained: this.drained, shut: this.shut } = state);
    this.outbox.restore(state);
  }

  ready(events: number): void {
    this.link.ready(this, events);
  }
}
