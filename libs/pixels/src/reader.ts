import { originOf, type PixelsRecord } from '@wlhax/model/state';
import { causeOf } from '@wlhax/sys';
import { Catalog, type Direction } from '@wlhax/wire';
import type { Image } from './compose';
import type { PictureInfo, ReaderContext } from './context';
import { CopyMemory } from './copy-memory';
import { areaOf } from './rectangles';
import { warmUp } from './warm-up';
import { WatchedClient } from './watched-client';
import type { WatchedWindow } from './watched-window';

const MAX_SCREENSHOT_PIXELS = 8192 * 8192;
/** Windows that end within this time of each other end together, as when their app exits. */
const TOGETHER_MS = 500;

/** `on-demand` reads no buffer until a screenshot is asked for. `copy` keeps each frame, and `check` compares them too. */
export type PixelMode = 'on-demand' | 'copy' | 'check';

export interface PictureRequest {
  /** Only a window of this client will do. */
  readonly client?: number;
  readonly maxPixels?: number;
}

export type TakenPicture = PictureInfo & { readonly id: number };

export interface ReaderOutput extends Pick<ReaderContext, 'inTime' | 'now' | 'note' | 'closed'> {
  record(record: PixelsRecord): void;
  picture(picture: TakenPicture, image: Image): void;
}

/** The main window among those that ended last. */
interface EndedWindow {
  readonly endedMs: number;
  readonly area: number;
  readonly image: Image | string;
}

const areaOfWindow = ({ layout }: WatchedWindow): number => (layout ? areaOf(layout.bounds) : 0);

function hasFocus({ surface }: WatchedWindow): boolean {
  return [...surface.client.seats].some(
    ({ keyboard }) => keyboard?.focus && originOf(keyboard.focus).window === surface,
  );
}

/** Reads the buffers of every client. It gets their traffic and their descriptors, and has no thread or timer itself. */
export class PixelReader {
  private readonly catalog = new Catalog();
  private readonly clients = new Map<number, WatchedClient | undefined>();
  private readonly context: ReaderContext & { copying: boolean };
  private ended: EndedWindow | undefined;
  private pictures = 0;

  constructor(
    private readonly mode: PixelMode,
    private readonly output: ReaderOutput,
  ) {
    this.context = {
      ...output,
      memory: new CopyMemory(),
      copying: mode !== 'on-demand',
      checking: mode === 'check',
      keep: (info, image) => (output.picture({ ...info, id: ++this.pictures }, image), this.pictures),
    };
  }

  /** When `tick` has work to do. */
  get dueMs(): number {
    let dueMs = Infinity;
    for (const client of this.clients.values()) dueMs = Math.min(dueMs, client?.dueMs ?? Infinity);
    return dueMs;
  }

  /** Uses the time before the first traffic, so that a window's first frames are copied in time too. */
  prepare(hasTraffic: () => boolean): void {
    if (this.mode !== 'check' || hasTraffic()) return;
    this.context.memory.prefault();
    warmUp(hasTraffic);
  }

  /** For `on-demand`: whether frames are copied for now. */
  setCopying(copying: boolean): void {
    if (this.mode !== 'on-demand' || copying === this.context.copying) return;
    this.context.copying = copying;
    for (const client of this.clients.values()) client?.dropCopies();
  }

  /** Returns false if the client is not followed, so that the caller must close the descriptors. */
  receive(id: number, fds: readonly number[]): boolean {
    const client = this.client(id);
    client?.files.receive(fds);
    return client !== undefined;
  }

  take(id: number, direction: Direction, timeMs: number, bytes: Buffer): void {
    this.attempt(id, timeMs, (client) => client.take(direction, timeMs, bytes));
  }

  tick(nowMs: number): void {
    for (const [id, client] of this.clients)
      if (client && client.dueMs <= nowMs) this.attempt(id, nowMs, () => client.tick(nowMs));
  }

  /** Stops following a client that is still connected. */
  abandon(id: number, timeMs: number, why: string): void {
    this.close(id, timeMs);
    this.clients.set(id, undefined);
    if (this.context.copying) this.output.note(`The pixels of a client are no longer read, because ${why}.`);
  }

  close(id: number, timeMs: number): void {
    const client = this.clients.get(id);
    this.clients.delete(id);
    try {
      client?.close(timeMs);
    } catch (error) {
      this.output.note(`The last picture of a client is missing: ${causeOf(error)}.`);
    }
  }

  closeAll(timeMs: number): void {
    for (const id of this.clients.keys()) this.close(id, timeMs);
  }

  /** The window that has the focus, or else the largest, or else the last that was shown. A string says why there is none. */
  screenshot({ client, maxPixels = MAX_SCREENSHOT_PIXELS }: PictureRequest): Image | string {
    const window = this.chosenWindow(client);
    if (window) return window.image(maxPixels);
    const image = client === undefined ? this.ended?.image : undefined;
    if (typeof image !== 'object') return image ?? 'the app has no window';
    return { ...image, rgba: image.rgba.slice(0) };
  }

  /** Keeps a picture for the step that has just ended. If the app has no window left, the step gets its last picture. */
  keepForStep(step: number): void {
    this.chosenWindow(undefined)?.keep('step', { step });
  }

  private chosenWindow(id: number | undefined): WatchedWindow | undefined {
    const windows = [...this.clients].flatMap(([key, client]) =>
      (id ?? key) === key && client ? [...client.windows.values()] : [],
    );
    for (const window of windows) window.update();
    return windows.find(hasFocus) ?? windows.sort((a, b) => areaOfWindow(b) - areaOfWindow(a)).at(0);
  }

  private client(id: number): WatchedClient | undefined {
    if (!this.clients.has(id))
      this.clients.set(
        id,
        new WatchedClient(id, this.catalog, this.context, (window) => this.windowEnded(window)),
      );
    return this.clients.get(id);
  }

  private windowEnded(window: WatchedWindow): void {
    const { ended } = this;
    const [{ endedMs = 0 }, area] = [window, areaOfWindow(window)];
    if (this.mode === 'on-demand' || (ended && endedMs - ended.endedMs < TOGETHER_MS && area < ended.area))
      return;
    this.ended = { endedMs, area, image: window.image(MAX_SCREENSHOT_PIXELS) };
  }

  /** An error while processing one client must not affect the others. */
  private attempt(id: number, timeMs: number, work: (client: WatchedClient) => void): void {
    const client = this.client(id);
    try {
      if (client) work(client);
    } catch (error) {
      this.abandon(id, timeMs, causeOf(error));
    }
  }
}
