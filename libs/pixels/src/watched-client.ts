import {
  Client,
  Dispatch,
  MAX_OBJECTS_PER_CLIENT,
  originOf,
  track,
  TRACKERS,
  type Rectangle,
  type StateObserver,
  type Surface,
} from '@wlhax/model/state';
import { Decoder, Framer, type Catalog, type Direction, type Message } from '@wlhax/wire';
import type { ReaderContext } from './context';
import { isWindow } from './layout';
import { ShmFiles } from './shm-files';
import { WatchedSurface } from './watched-surface';
import { WatchedWindow } from './watched-window';

const REPORT_EVERY_MS = 1000;

/** Follows one connection's surfaces with the model's own trackers, and reads their buffers. */
export class WatchedClient implements StateObserver {
  readonly files: ShmFiles;
  readonly state: Client;
  readonly windows = new Map<Surface, WatchedWindow>();
  private readonly surfaces = new Map<Surface, WatchedSurface>();
  /** Destroyed surfaces, whose copies a window's last picture may need. */
  private destroyed: WatchedSurface[] = [];
  private readonly drawn = new Set<WatchedWindow>();
  private readonly decoder: Decoder;
  private readonly dispatch: Dispatch;
  private readonly framers: Record<Direction, Framer>;
  private timeMs = 0;
  private reportMs = Infinity;

  /** @param onEnd Called for each window that is no longer shown, while its copies still exist. */
  constructor(
    id: number,
    catalog: Catalog,
    private readonly context: ReaderContext,
    private readonly onEnd: (window: WatchedWindow) => void,
  ) {
    this.files = new ShmFiles(() => context.closed());
    this.decoder = new Decoder(catalog);
    this.state = new Client(this, { id }, this.decoder.objects, 0);
    const surface = track('wl_surface', {
      damage: (one, rectangle) => this.watched(one).damage.add('surface', rectangle),
      damage_buffer: (one, rectangle) => this.watched(one).damage.add('buffer', rectangle),
      commit: (one) => this.commit(one),
    });
    const popup = track('xdg_popup', {
      destroy: (one) => this.windowOf(one.surface)?.changed(this.timeMs, false),
    });
    // These go first, because they need the state from before the message.
    this.dispatch = new Dispatch([...this.files.trackers, surface, popup, ...TRACKERS]);
    this.decoder.objects.onReplaced = (object) => this.dispatch.end(object, this.state);
    const framer = (direction: Direction): Framer =>
      new Framer((view, start, end) => {
        for (let at = start, message; at < end; at += message.bytes)
          this.process((message = this.decoder.decode(direction, this.timeMs, view, at)));
      });
    this.framers = { request: framer('request'), event: framer('event') };
  }

  /** When `tick` has work to do. */
  get dueMs(): number {
    let dueMs = this.reportMs;
    for (const { rereadMs } of this.surfaces.values()) dueMs = Math.min(dueMs, rereadMs);
    for (const window of this.windows.values()) dueMs = Math.min(dueMs, window.dueMs);
    return dueMs;
  }

  /** Throws if the client exceeds a limit. */
  take(direction: Direction, timeMs: number, bytes: Buffer): void {
    this.advance(timeMs);
    this.framers[direction].push(new DataView(bytes.buffer, bytes.byteOffset, bytes.length), 0, bytes.length);
    if (this.decoder.objects.size > MAX_OBJECTS_PER_CLIENT) throw new Error('it has too many objects');
    if (direction === 'request' && this.framers.request.waitingBytes === 0) this.files.resynchronise();
    if (this.drawn.size === 0) return;
    if (this.context.checking)
      for (const window of this.drawn) window.checkBlank([...this.surfaces.values()]);
    this.drawn.clear();
  }

  tick(nowMs: number): void {
    for (const surface of this.surfaces.values()) if (surface.rereadMs <= nowMs) surface.reread();
    for (const window of this.windows.values()) if (window.dueMs <= nowMs) window.tick(nowMs);
    if (this.reportMs > nowMs) return;
    this.reportMs = Infinity;
    for (const surface of this.surfaces.keys()) this.report(surface);
    this.dropUnused();
  }

  dropCopies(): void {
    for (const { content } of [...this.surfaces.values(), ...this.destroyed]) content.dropCopies();
  }

  close(timeMs: number): void {
    try {
      this.advance(timeMs);
      for (const surface of this.windows.keys()) this.endWindow(surface);
      for (const surface of this.surfaces.keys()) this.report(surface);
    } finally {
      this.dropCopies();
      this.files.closeAll();
    }
  }

  applied(surface: Surface): void {
    if (!surface.current.attached) return;
    if (isWindow(surface) && surface.mapped && !this.windows.has(surface))
      this.windows.set(surface, new WatchedWindow(surface, this.context, (one) => this.watched(one)));
    const window = this.windowOf(surface);
    if (window && surface.mapped) this.drawn.add(window);
    else window?.changed(this.timeMs, false);
  }

  interrupted(surface: Surface, certain: boolean): void {
    if (certain) this.endWindow(surface);
  }

  retired(surface: Surface): void {
    const watched = this.surfaces.get(surface);
    this.endWindow(surface);
    this.report(surface);
    this.surfaces.delete(surface);
    if (watched) this.destroyed.push(watched);
    this.dropUnused();
  }

  released(): void {}

  exchangeEnded(): void {}

  event(): void {}

  private advance(timeMs: number): void {
    this.timeMs = timeMs;
    for (const surface of this.surfaces.values()) surface.advance(timeMs);
  }

  private process(message: Message): void {
    const { spec, object } = message;
    if (spec.direction === 'request' && object.interface !== 'wl_shm') {
      if (!spec.known) this.files.unknownRequest();
      for (const { type } of spec.args) if (type === 'fd') this.files.discard();
    }
    this.dispatch.message(message, this.state);
    if (spec.destructor) this.dispatch.end(object, this.state);
    // Only now has a parent's commit applied the state of its subsurfaces.
    else if (spec.name === 'commit') for (const window of this.drawn) window.changed(this.timeMs, true);
  }

  private commit(surface: Surface): void {
    const { attached, buffer } = surface.pending;
    if (!attached) return;
    if (!buffer) this.endWindow(surface);
    this.watched(surface).commit(this.timeMs, buffer ? this.files.of(buffer.object) : undefined);
    if (this.context.checking) this.reportMs = Math.min(this.reportMs, this.timeMs + REPORT_EVERY_MS);
  }

  private watched(surface: Surface): WatchedSurface {
    const known = this.surfaces.get(surface);
    if (known) return known;
    const takePicture = (region: Rectangle | undefined): number | undefined => {
      this.reportMs = Math.min(this.reportMs, this.context.now());
      return this.windowOf(surface)?.keep('finding', { mark: region && { content: made.content, region } });
    };
    const made: WatchedSurface = new WatchedSurface(surface, this.context, takePicture);
    this.surfaces.set(surface, made);
    return made;
  }

  private windowOf(surface: Surface): WatchedWindow | undefined {
    return this.windows.get(originOf(surface).window);
  }

  private endWindow(surface: Surface): void {
    const window = this.windows.get(surface);
    if (!window) return;
    window.end(this.timeMs);
    this.windows.delete(surface);
    this.drawn.delete(window);
    this.onEnd(window);
  }

  private report(surface: Surface): void {
    const report = this.context.checking && this.surfaces.get(surface)?.checker.takeReport();
    if (report)
      this.context.record({
        type: 'pixels',
        timeMs: this.timeMs,
        client: this.state.id,
        surface: surface.number,
        ...report,
      });
  }

  private dropUnused(): void {
    const layers = [...this.windows.values()].flatMap(({ layout }) => layout?.layers ?? []);
    this.destroyed = this.destroyed.filter(({ content }) => {
      if (layers.some((layer) => layer.content === content)) return true;
      content.setBuffer(undefined, undefined);
      content.dropCopies();
      return false;
    });
  }
}
