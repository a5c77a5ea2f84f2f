import type { Image } from '@wlhax/pixels';
import { PixelReader } from '@wlhax/pixels/reader';
import { abi, askForTimeSlice, causeOf, libc, SessionClock } from '@wlhax/sys';
import { isOff, type WorkerEvent } from '../probe-thread';
import { SharedQueue } from '../shared-queue';
import {
  FINAL_REPLY,
  Word,
  type PixelCommand,
  type PixelMessage,
  type PixelShared,
  type TrafficEntry,
} from './shared';

/** A frame that has waited this long is skipped, so that the thread catches up. */
const MAX_BEHIND_MS = 250;
/** A screenshot on demand waits this long. An app that animates commits a frame by then, which is copied in time. */
const ON_DEMAND_MS = 40;
/** Traffic that wakes nobody may have freed a pool. */
const MAX_SLEEP_MS = 1000;
const MAX_NOTES = 16;
/** Shorter than the default, so that the thread does not wait for the main thread's work. */
const TIME_SLICE_US = 500;

/** The pixel thread's loop. */
export class PixelLoop {
  private readonly reader: PixelReader;
  private readonly clock: SessionClock;
  private readonly traffic: SharedQueue<TrafficEntry>;
  private readonly commands: SharedQueue<PixelCommand>;
  private readonly noted = new Set<string>();
  private waiting: { readonly command: PixelCommand; readonly dueMs: number }[] = [];
  /** When the traffic that is being processed came. */
  private trafficMs = 0;

  constructor(
    private readonly shared: PixelShared,
    private readonly post: (message: PixelMessage) => void,
  ) {
    const events = new SharedQueue<WorkerEvent>(shared.events);
    const { now } = (this.clock = new SessionClock(shared.originMs));
    this.traffic = new SharedQueue(shared.traffic);
    this.commands = new SharedQueue(shared.commands);
    this.reader = new PixelReader(shared.mode, {
      now,
      inTime: () =>
        this.trafficMs * 1000 > Atomics.load(shared.givenUpUs, 0) && now() - this.trafficMs < MAX_BEHIND_MS,
      note: (text) => {
        if (this.noted.size < MAX_NOTES && !this.noted.has(text) && events.push({ type: 'note', text }))
          this.noted.add(text);
      },
      record: (record) => events.push(record),
      picture: (picture, image) => post({ picture, image }),
      closed: () => Atomics.sub(shared.words, Word.kept, 1),
    });
  }

  run(): void {
    const { shared, reader, clock } = this;
    askForTimeSlice(TIME_SLICE_US);
    reader.prepare(() => !this.traffic.empty);
    for (let off = false; !off;) {
      this.sleep();
      off = isOff(shared);
      this.traffic.take().forEach(this.take);
      this.serve(off ? Infinity : clock.now());
      // A frame that came meanwhile must be copied in time, whereas a picture can wait.
      if (this.traffic.empty || clock.now() - reader.dueMs > MAX_BEHIND_MS) reader.tick(clock.now());
    }
    reader.closeAll(clock.now());
    this.reply(FINAL_REPLY, () => reader.screenshot({}));
  }

  private sleep(): void {
    const { wakeFd, words } = this.shared;
    const idleMs = Atomics.load(words, Word.kept) > 0 ? MAX_SLEEP_MS : Infinity;
    const leftMs = Math.min(this.reader.dueMs, this.waiting.at(0)?.dueMs ?? Infinity) - this.clock.now();
    const timeoutMs = Math.max(0, Math.ceil(Math.min(idleMs, leftMs)));
    if (libc().poll(Int32Array.of(wakeFd, abi.EPOLLIN), 1, timeoutMs === Infinity ? -1 : timeoutMs) > 0)
      libc().read(wakeFd, new Uint8Array(8), 8);
  }

  private readonly take = (entry: TrafficEntry): void => {
    const { reader } = this;
    const { words, reachedUs } = this.shared;
    const { client, timeMs } = entry;
    Atomics.store(reachedUs, 0, BigInt(Math.floor(timeMs * 1000)));
    if ('base64' in entry) {
      this.trafficMs = timeMs;
      reader.take(client, entry.type, timeMs, Buffer.from(entry.base64, 'base64'));
    } else if (entry.type === 'fds') {
      for (const fd of reader.receive(client, entry.fds) ? [] : entry.fds)
        if (fd >= 0 && libc().close(fd) === 0) Atomics.sub(words, Word.kept, 1);
    } else if (entry.type === 'lost') reader.abandon(client, timeMs, 'it sent more than wlhax could follow');
    else reader.close(client, timeMs);
    Atomics.add(words, Word.done, 1);
  };

  private serve(nowMs: number): void {
    const { reader, shared } = this;
    const onDemand = shared.mode === 'on-demand';
    for (const command of this.commands.take())
      this.waiting.push({ command, dueMs: onDemand ? this.clock.now() + ON_DEMAND_MS : 0 });
    for (const { command } of this.waiting.filter(({ dueMs }) => dueMs <= nowMs)) {
      const { id, step } = command;
      this.reply(id, () => (step === undefined ? reader.screenshot(command) : void reader.keepForStep(step)));
    }
    this.waiting = this.waiting.filter(({ dueMs }) => dueMs > nowMs);
    if (!onDemand) return;
    Atomics.store(shared.words, Word.copying, this.waiting.length);
    reader.setCopying(this.waiting.length > 0);
  }

  private reply(reply: number, make: () => Image | string | undefined): void {
    let image;
    try {
      image = make();
    } catch (error) {
      image = causeOf(error);
    }
    this.post({ reply, image });
  }
}
