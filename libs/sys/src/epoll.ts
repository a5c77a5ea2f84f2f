import { CLOEXEC, EPOLL_CTL_ADD, EPOLL_CTL_DEL, EPOLL_CTL_MOD, EPOLL_EVENT } from './abi';
import { libc } from './libc';

const MAX_EVENTS = 64;

export interface EpollListener {
  ready(events: number): void;
}

/** Level-triggered. */
export class Epoll {
  private readonly c = libc();
  private readonly fd = this.c.epoll_create1(CLOEXEC);
  private readonly events = new Uint32Array(new ArrayBuffer(MAX_EVENTS * EPOLL_EVENT.words * 4));
  private readonly address = this.c.address(this.events);
  private readonly request = new Uint32Array(EPOLL_EVENT.words);
  /** By descriptor. */
  private readonly watchers: (EpollListener | undefined)[] = [];
  private count = 0;

  watch(fd: number, events: number, watcher: EpollListener): void {
    this.request[0] = events;
    this.request[EPOLL_EVENT.data] = fd;
    this.c.epoll_ctl(this.fd, this.watchers[fd] ? EPOLL_CTL_MOD : EPOLL_CTL_ADD, fd, this.request);
    while (this.watchers.length < fd) this.watchers.push(undefined);
    this.watchers[fd] = watcher;
  }

  /** Also drops the descriptor's events from the current batch, so that a new owner of the number does not get them. */
  forget(fd: number): void {
    if (!this.watchers[fd]) return;
    this.watchers[fd] = undefined;
    this.c.epoll_ctl(this.fd, EPOLL_CTL_DEL, fd, this.request);
    for (let at = 0; at < this.count * EPOLL_EVENT.words; at += EPOLL_EVENT.words) {
      if (this.events[at + EPOLL_EVENT.data] === fd) this.events[at] = 0;
    }
  }

  /** Returns how many are ready, or -1 if a signal ended the wait early. */
  wait(timeoutMs: number): number {
    return (this.count = this.c.epoll_wait(this.fd, this.address, MAX_EVENTS, timeoutMs));
  }

  /** Calls the listeners for the events that the last wait found. */
  dispatch(): void {
    const { events } = this;
    for (let at = 0; at < this.count * EPOLL_EVENT.words; at += EPOLL_EVENT.words) {
      if (events[at] !== 0) this.watchers[events[at + EPOLL_EVENT.data]]?.ready(events[at]);
    }
  }

  close(): void {
    this.c.close(this.fd);
  }
}
