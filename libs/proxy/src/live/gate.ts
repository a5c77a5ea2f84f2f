import { parseFilter, type Message, type MessageFilter } from '@wlhax/wire';
import type { RelayCommand } from '../relay/commands';
import type { ClientStream } from './client-stream';

interface Hold {
  readonly stream: ClientStream;
  /** The request at which a breakpoint or a step has stopped the client. */
  stoppedAt?: Message;
  /** The next request has already been stopped at, or delayed. */
  passed?: 'stop' | 'delay';
  stepping: boolean;
  timer?: NodeJS.Timeout;
}

/**
 * Implements `:slow`, `:block` and breakpoints. While one is on, the relay forwards a request only when the gate
 * releases it.
 */
export class Gate {
  slowMs: number | undefined;
  blocked = false;
  breakpoint: { readonly pattern: string; readonly matches: MessageFilter } | undefined;
  /** Called when a client stops at a request. */
  onStop: () => void = () => undefined;
  private readonly holds = new Map<number, Hold>();
  private on = false;

  constructor(
    private readonly send: (command: RelayCommand) => void,
    private readonly now: () => number,
  ) {}

  /** By client id. */
  get stopped(): ReadonlyMap<number, Message> {
    return new Map(
      [...this.holds].flatMap(([id, { stoppedAt }]) => (stoppedAt ? [[id, stoppedAt] as const] : [])),
    );
  }

  /** How many requests of all clients are being held. */
  get heldRequests(): number {
    return [...this.holds.values()].reduce((sum, { stream }) => sum + stream.heldCount, 0);
  }

  /** Delays each commit by this long. Undefined switches that off. */
  slow(delayMs: number | undefined): void {
    if (this.slowMs !== undefined) this.send({ type: 'control', what: `slow=${this.slowMs}ms`, on: false });
    if (delayMs !== undefined) this.send({ type: 'control', what: `slow=${delayMs}ms`, on: true });
    this.slowMs = delayMs;
    for (const hold of this.holds.values()) this.cancelDelay(hold);
    this.update();
  }

  block(blocked: boolean): void {
    if (blocked !== this.blocked) this.send({ type: 'control', what: 'block', on: blocked });
    this.blocked = blocked;
    this.update();
  }

  /** Takes the patterns of `--filter`; undefined removes the breakpoint and lets stopped clients go. */
  breakAt(pattern: string | undefined): void {
    this.breakpoint = pattern === undefined ? undefined : { pattern, matches: parseFilter(pattern) };
    if (pattern === undefined) for (const hold of this.holds.values()) this.unstop(hold, false);
    this.update();
  }

  /** Lets the stopped request through, for one client or all. With `step`, the very next one stops too. */
  resume(step: boolean, client?: number): void {
    for (const [id, hold] of this.holds)
      if ((hold.stoppedAt || hold.stepping) && (client ?? id) === id) this.unstop(hold, step);
    this.update();
  }

  /** The client has already received this event. On a match, its following requests are held. */
  sawEvent(client: number, event: Message): void {
    const hold = this.holds.get(client);
    if (!hold || hold.stoppedAt || !this.breakpoint?.matches(event)) return;
    hold.stoppedAt = event;
    this.onStop();
  }

  /** Call when the relay has begun to hold this client's requests. */
  enter(stream: ClientStream): void {
    this.holds.set(stream.id, { stream, stepping: false });
  }

  /** Call when the relay has sent, or dropped, all that it held. */
  leave(stream: ClientStream, timeMs: number): void {
    clearTimeout(this.holds.get(stream.id)?.timer);
    this.holds.delete(stream.id);
    stream.releaseAll(timeMs);
  }

  /** Releases a client's requests as far as the controls allow. */
  advance(client: number): void {
    const hold = this.holds.get(client);
    if (!hold || this.blocked) return;
    const { stream } = hold;
    const before = stream.position;
    while (stream.hasHeld && !hold.stoppedAt && !hold.timer && this.mayPass(hold)) {
      hold.passed = undefined;
      stream.releaseOne(this.now());
    }
    const position = stream.requestsUnframed && !stream.hasHeld ? Infinity : stream.position;
    if (position > before) this.send({ type: 'release', client, position });
  }

  private mayPass(hold: Hold): boolean {
    const request = hold.stream.peek(this.now());
    if (!request) return true;
    if (!hold.passed && (hold.stepping || this.breakpoint?.matches(request))) {
      hold.stoppedAt = request;
      this.onStop();
      return false;
    }
    const isCommit = request.object.interface === 'wl_surface' && request.spec.name === 'commit';
    if (hold.passed === 'delay' || this.slowMs === undefined || !isCommit) return true;
    hold.timer = setTimeout(() => {
      this.cancelDelay(hold);
      this.advance(hold.stream.id);
    }, this.slowMs);
    return false;
  }

  private cancelDelay(hold: Hold): void {
    if (hold.timer) hold.passed = 'delay';
    clearTimeout(hold.timer);
    hold.timer = undefined;
  }

  private unstop(hold: Hold, step: boolean): void {
    if (hold.stoppedAt?.spec.direction === 'request') hold.passed = 'stop';
    hold.stoppedAt = undefined;
    hold.stepping = step;
  }

  private update(): void {
    const on = this.blocked || this.slowMs !== undefined || this.breakpoint !== undefined;
    if (on !== this.on) this.send({ type: 'gate', on });
    this.on = on;
    for (const client of this.holds.keys()) this.advance(client);
  }
}
