import { Catalog } from '@wlhax/wire';

const catalog = new Catalog();

/** The compositor's clock reads this much more than the simulation's, as a scene's does. */
export const CLOCK_MS = 1_000_000;

/** A clock with a queue of what happens next, a seeded source of jitter, and the messages that were sent. */
export class World {
  nowMs = 0;
  /** Each has `wireMs`, when the proxy saw it, and `logMs`, when the client sent or handled it. */
  messages = [];
  interfaces = new Map([
    [1, 'wl_display'],
    [2, 'wl_registry'],
  ]);
  private queue = [];

  constructor(
    private seed,
    private faults,
  ) {}

  /** From 0 to 1. */
  random() {
    this.seed = (Math.imul(this.seed, 1664525) + 1013904223) >>> 0;
    return this.seed / 2 ** 32;
  }

  /** The first time from then on at which that party is not frozen. */
  thawed(side, timeMs) {
    const freeze = this.faults.find(
      (fault) =>
        fault.side === side &&
        fault.kind === 'freeze' &&
        timeMs >= fault.atMs &&
        timeMs < fault.atMs + fault.durationMs,
    );
    return freeze ? freeze.atMs + freeze.durationMs : timeMs;
  }

  /** The extra time of a slow frame that is due; each is given once. */
  slowdown(side) {
    const fault = this.faults.find(
      (one) => one.side === side && one.kind === 'slow' && !one.used && one.atMs <= this.nowMs,
    );
    if (fault) Object.assign(fault, { used: true, atMs: this.nowMs });
    return fault?.durationMs ?? 0;
  }

  at(side, timeMs, action) {
    const dueMs = this.thawed(side, timeMs);
    this.queue.splice(this.queue.findLastIndex((one) => one.dueMs <= dueMs) + 1, 0, { dueMs, action });
  }

  runUntil(endMs) {
    while (this.queue.length > 0 && this.queue[0].dueMs <= endMs) {
      const { dueMs, action } = this.queue.shift();
      this.nowMs = dueMs;
      action();
    }
  }

  /** Notes a message, and gives its new object an id. */
  send(direction, id, name, args = {}) {
    const spec = catalog.find(this.interfaces.get(id)).messageNamed(direction, name);
    const message = {
      direction,
      id,
      spec,
      args: { ...args },
      wireMs: this.thawed('proxy', this.nowMs),
      logMs: undefined,
      newId: undefined,
    };
    for (const arg of spec.args.filter(({ type }) => type === 'new_id')) {
      message.newId = message.args[arg.name] = this.interfaces.size + 1;
      this.interfaces.set(message.newId, args['interface'] ?? arg.interface);
    }
    this.messages.push(message);
    return message;
  }
}

export function timespec(timeMs) {
  const micros = Math.round((CLOCK_MS + timeMs) * 1000);
  return { tv_sec_hi: 0, tv_sec_lo: Math.floor(micros / 1e6), tv_nsec: (micros % 1e6) * 1000 };
}
