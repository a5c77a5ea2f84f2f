import { createReadStream, statSync } from 'node:fs';
import { basename } from 'node:path';
import { performance } from 'node:perf_hooks';
import type { Readable } from 'node:stream';
import { setImmediate as yieldToLoop, setTimeout as sleep } from 'node:timers/promises';
import type { Feed, Source, SourceInfo } from '@wlhax/core';
import { causeOf, UserError } from '@wlhax/sys';
import { ReplayInput } from '../input/input';
import type { RecordReader } from '../reader';
import { openReader } from './open-reader';
import { Playhead } from './playhead';

const CHUNK_BYTES = 64 * 1024;
const SLICE_MS = 20;
const MAX_SLEEP_MS = 50;

export interface ReplayOptions {
  /** Take as long as the original run did. */
  readonly pace?: boolean;
  /** In milliseconds of recorded time. A paced replay does not wait before it. */
  readonly from?: number;
  /** In milliseconds of recorded time, counted from `from`. The replay ends there as if the file did. */
  readonly duration?: number;
}

function seconds(timeMs: number): string {
  return `${(timeMs / 1000).toFixed(1)} s`;
}

function readFailure(name: string, error: unknown): unknown {
  const isIo = (error as NodeJS.ErrnoException).errno !== undefined;
  return isIo ? new UserError(`cannot read ${name}: ${causeOf(error)}.`) : error;
}

/** A capture or a WAYLAND_DEBUG log, told apart by content and read as a stream. */
export class ReplaySource implements Source {
  readonly info: SourceInfo;
  /** It has reached its end, or was stopped. */
  finished = false;
  truncated = false;
  private readonly playhead: Playhead;
  private readonly fromMs: number;
  private readonly endMs: number;
  private fedMs = 0;
  /** The time of the record that is being waited for. */
  private awaitedMs = 0;
  private controls = { paused: false, speed: 1 };

  private constructor(
    readonly name: string,
    private readonly reader: RecordReader,
    private readonly input: ReplayInput,
    /** From 0 to 1; undefined for a pipe. */
    readonly progress: () => number | undefined,
    { pace = false, from = 0, duration = Infinity }: ReplayOptions,
  ) {
    this.info = { ...reader.info, realTime: pace, paced: pace };
    this.playhead = new Playhead(from);
    this.fromMs = from;
    this.endMs = from + duration;
  }

  /** The recorded time reached. In a paced replay it also moves between records. */
  get timeMs(): number {
    if (!this.info.paced || this.finished) return this.fedMs;
    return Math.max(this.fedMs, Math.min(this.awaitedMs, this.playhead.timeMs));
  }

  /** Pauses a paced replay, once it has reached `from`. */
  get paused(): boolean {
    return this.controls.paused;
  }

  set paused(paused: boolean) {
    this.control(paused, this.speed);
  }

  /** The speed of a paced replay, as a multiple of the original. */
  get speed(): number {
    return this.controls.speed;
  }

  set speed(speed: number) {
    if (!(speed > 0 && speed < Infinity)) throw new RangeError(`a speed must be above 0, not ${speed}`);
    this.control(this.paused, speed);
  }

  /** Reads far enough to know that the file is usable. `-` is standard input. */
  static async open(file: string | Readable, options: ReplayOptions = {}): Promise<ReplaySource> {
    const path = typeof file === 'string' && file !== '-' ? file : undefined;
    const name = path === undefined ? 'the input' : basename(path);
    let input: ReplayInput | undefined;
    try {
      const size = path === undefined ? 0 : statSync(path).size;
      const fileStream =
        path === undefined ? undefined : createReadStream(path, { highWaterMark: CHUNK_BYTES });
      input = new ReplayInput(fileStream ?? (typeof file === 'string' ? process.stdin : file), name);
      const reader = await openReader(input);
      const progress = (): number | undefined =>
        fileStream && size > 0 ? Math.min(1, fileStream.bytesRead / size) : undefined;
      return new ReplaySource(name, reader, input, progress, options);
    } catch (error) {
      input?.close();
      throw readFailure(path ?? name, error);
    }
  }

  async run(feed: Feed): Promise<void> {
    const { name, input, reader } = this;
    const note = (text: string): void => feed.push({ type: 'note', timeMs: this.fedMs, text });
    const finish = (truncationReason: string | undefined): void => {
      for (const record of reader.finish?.(truncationReason) ?? [])
        feed.push(record.timeMs > this.fedMs ? { ...record, timeMs: this.fedMs } : record);
    };
    try {
      const ending = await this.play(feed);
      // A capture has its own end record, so its reader reports truncation itself.
      const cutShort = ending === 'end' && input.cutShort && reader.finish !== undefined;
      this.truncated = ending === 'stopped' || cutShort || reader.truncated === true;
      finish(cutShort ? 'the archive was cut short' : undefined);
      if (cutShort)
        note(`${name}: the archive was cut short. The figures cover its first ${seconds(this.fedMs)}.`);
      if (input.unread.length > 0)
        note(`Not read in ${name}: ${input.unread.join(', ')}. Unpack it to replay that.`);
      if (ending === 'stopped') note(`The replay was stopped before the end of ${name}.`);
      else if (this.fromMs > this.fedMs)
        note(
          `Nothing was measured: ${name} ends at ${seconds(this.fedMs)}, and --from is ${seconds(this.fromMs)}.`,
        );
    } catch (error) {
      this.truncated = true;
      finish('the rest of the input cannot be read');
      note(`The figures cover only the first ${seconds(this.fedMs)} of ${name}.`);
      throw readFailure(name, error);
    } finally {
      this.stop();
    }
  }

  stop(): void {
    this.finished = true;
    this.input.close();
  }

  private async play(feed: Feed): Promise<'end' | 'stopped' | 'duration'> {
    const { endMs } = this;
    const { paced } = this.info;
    let sliceEndMs = performance.now() + SLICE_MS;
    for await (const batch of this.reader.batches(feed)) {
      if (this.finished) return 'stopped';
      for (const record of batch) {
        const timeMs = Math.min(record.timeMs, endMs);
        if (paced && this.playhead.waitMs((this.awaitedMs = timeMs)) > 0) await this.reach(timeMs);
        if (this.finished) return 'stopped';
        if (timeMs > this.fedMs) this.fedMs = timeMs;
        if (record.timeMs > endMs) {
          feed.push({ type: 'tick', timeMs });
          return 'duration';
        }
        feed.push(record);
      }
      if (!paced) await feed.ready();
      if (performance.now() < sliceEndMs) continue;
      await yieldToLoop();
      sliceEndMs = performance.now() + SLICE_MS;
    }
    return this.finished ? 'stopped' : 'end';
  }

  private async reach(timeMs: number): Promise<void> {
    for (let waitMs; !this.finished && (waitMs = this.playhead.waitMs(timeMs)) > 0;)
      await sleep(Math.min(MAX_SLEEP_MS, waitMs));
  }

  private control(paused: boolean, speed: number): void {
    this.playhead.setRate(paused ? 0 : speed, this.timeMs);
    this.controls = { paused, speed };
  }
}
