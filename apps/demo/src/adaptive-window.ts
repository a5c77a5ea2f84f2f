/** A window that handles everything that `--check` simulates, except for one optional bug. */
import { closeSync, writeSync } from 'node:fs';
import { UserError } from '@wlhax/sys';
import { arrayWords, type Message } from '@wlhax/wire';
import { WaylandConnection } from '@wlhax/proxy';
import { sleep } from './faults';
import { createBuffer, type ShmBuffer } from './shm-buffer';
import { HEIGHT, KEYBOARD, WIDTH } from './window';

/** The bugs, most by the name of the scenario that triggers each. */
export const BUGS = {
  hide: 'it uses wp_viewporter without looking whether it is there',
  version: 'it binds wl_compositor at version 5, whatever is offered',
  desktop: 'it counts on server-side decorations',
  scale: 'it has pictures for scale 1 only',
  size: 'its layout needs a width of 200',
  unplug: 'it keeps a pointer to an output that has gone',
  fullscreen: 'it has no layout for a fullscreen window',
  maximized: 'it has no layout for a maximized window',
  'second-output': 'it has room for one output',
  hidden: 'it deadlocks when it loses the focus',
  blocks: 'it answers nothing while it waits for a frame callback',
  restore: 'it has freed what it needs to leave fullscreen',
  scroll: 'it cannot scroll at a scale other than 1',
  close: 'it frees something twice as it closes',
  'no-input': 'it uses its keyboard after that has gone',
  'hold-buffers': 'it has two buffers, and cannot wait for one',
} as const;

export type Bug = keyof typeof BUGS;

const DISPLAY = 1;
const POINTER = 1;
const STATES = { maximized: 1, fullscreen: 2, activated: 4 };
const SCALE_DENOMINATOR = 120;
const MAX_BUFFERS = 3;
const BAR_WIDTH = 8;
/** The highest version of each interface that it supports. */
const WANTED: Readonly<Record<string, number | undefined>> = {
  wl_compositor: 5,
  wl_subcompositor: 1,
  wl_shm: 1,
  wl_seat: 5,
  wl_output: 2,
  xdg_wm_base: 6,
  wp_viewporter: 1,
  wp_fractional_scale_manager_v1: 1,
  zxdg_decoration_manager_v1: 1,
};

interface Bound {
  readonly id: number;
  readonly interface: string;
  readonly version: number;
  scale?: number;
}

export class AdaptiveWindow {
  private readonly connection = new WaylandConnection();
  private readonly registry = this.connection.request(DISPLAY, 'get_registry');
  /** By the global's name. */
  private readonly bound = new Map<number, Bound>();
  private readonly surface: number;
  private readonly viewport: number | undefined;
  private buffers: ShmBuffer[] = [];
  private size = { width: WIDTH, height: HEIGHT };
  private fractionalScale: number | undefined;
  private capabilities = 0;
  private states: readonly number[] = [];
  private unacked: { readonly id: number; readonly serial: number } | undefined;
  private configured = false;
  private callback: number | undefined;
  private deferred: Message[] = [];
  private frames = 0;
  private closed = false;

  constructor(private readonly bug: Bug | undefined) {
    const { connection } = this;
    this.callback = connection.request(DISPLAY, 'sync');
    while (this.callback) this.handle(connection.nextEvent());
    for (const name of ['wl_compositor', 'wl_subcompositor', 'wl_shm', 'xdg_wm_base'])
      if (!this.global(name)) throw new UserError(`the compositor has no ${name}.`);
    this.crashIfBug('hide', !this.global('wp_viewporter'));
    this.crashIfBug('desktop', !this.global('zxdg_decoration_manager_v1'));
    const surface = (this.surface = this.requestOn('wl_compositor', 'create_surface') ?? 0);
    this.viewport = this.requestOn('wp_viewporter', 'get_viewport', { surface });
    if (this.viewport) this.requestOn('wp_fractional_scale_manager_v1', 'get_fractional_scale', { surface });
    const toplevel = connection.request(
      this.requestOn('xdg_wm_base', 'get_xdg_surface', { surface }) ?? 0,
      'get_toplevel',
    );
    connection.request(toplevel, 'set_app_id', { app_id: 'wlhax-demo' });
    connection.request(surface, 'commit');
  }

  run(frames: number): void {
    while (!this.closed && this.frames < frames) {
      this.handle(this.connection.nextEvent());
      if (this.configured && !this.callback) this.draw();
    }
  }

  private crashIfBug(bug: Bug, reached: boolean): void {
    if (reached && bug === this.bug) process.kill(process.pid, 'SIGSEGV');
  }

  private get wholeScale(): number {
    return Math.max(1, ...[...this.bound.values()].map(({ scale = 1 }) => scale));
  }

  private changeStates(states: readonly number[]): void {
    const lost = (state: number): boolean => this.states.includes(state) && !states.includes(state);
    this.crashIfBug('fullscreen', states.includes(STATES.fullscreen));
    this.crashIfBug('maximized', states.includes(STATES.maximized));
    this.crashIfBug('restore', lost(STATES.fullscreen));
    if (this.bug === 'hidden' && lost(STATES.activated)) sleep(Infinity);
    this.states = states;
  }

  private global(name: string): Bound | undefined {
    return [...this.bound.values()].find((one) => one.interface === name);
  }

  private requestOn(name: string, request: string, args = {}): number | undefined {
    const global = this.global(name);
    return global && this.connection.request(global.id, request, args);
  }

  private draw(): void {
    const { connection, surface, size, viewport, unacked } = this;
    const canScale = viewport !== undefined || (this.global('wl_compositor')?.version ?? 1) >= 3;
    const scale = canScale ? (this.fractionalScale ?? this.wholeScale) : 1;
    this.crashIfBug('scale', scale !== 1);
    this.crashIfBug('size', size.width < 200);
    const [width, height] = [size.width, size.height].map((length) =>
      Math.round((length * Math.round(scale * SCALE_DENOMINATOR)) / SCALE_DENOMINATOR),
    );
    const buffer = this.freeBuffer(width, height);
    if (!buffer) return;
    // A bar grows along the top row of pixels.
    const bar = new Uint32Array(width).fill(0xeda23f, 0, (this.frames++ * BAR_WIDTH) % width);
    writeSync(buffer.fd, bar, 0, bar.byteLength, 0);
    if (unacked) connection.request(unacked.id, 'ack_configure', { serial: unacked.serial });
    if (viewport) connection.request(viewport, 'set_destination', size);
    else if (canScale) connection.request(surface, 'set_buffer_scale', { scale });
    connection.request(surface, 'attach', { buffer: buffer.id, x: 0, y: 0 });
    connection.request(surface, 'damage', {
      x: 0,
      y: 0,
      width: size.width,
      height: unacked ? size.height : 1,
    });
    this.callback = connection.request(surface, 'frame');
    connection.request(surface, 'commit');
    buffer.busy = true;
    this.unacked = undefined;
  }

  /** Undefined if it has to wait for a release. */
  private freeBuffer(width: number, height: number): ShmBuffer | undefined {
    const fits = (buffer: ShmBuffer): boolean => buffer.width === width && buffer.height === height;
    for (const buffer of this.buffers.filter((one) => !one.busy && !fits(one))) {
      this.connection.request(buffer.id, 'destroy');
      closeSync(buffer.fd);
      this.buffers = this.buffers.filter((one) => one !== buffer);
    }
    const free = this.buffers.find(({ busy }) => !busy);
    const count = this.buffers.filter(fits).length;
    this.crashIfBug('hold-buffers', !free && count >= 2);
    if (free || count >= MAX_BUFFERS) return free;
    this.buffers.push(createBuffer(this.connection, this.global('wl_shm')?.id ?? 0, width, height));
    return this.buffers.at(-1);
  }

  private bind({ name, interface: kind, version: offered }: Record<string, number & string>): void {
    const wanted = WANTED[kind];
    if (!wanted) return;
    const version = this.bug === 'version' && kind === 'wl_compositor' ? wanted : Math.min(wanted, offered);
    const id = this.connection.request(this.registry, 'bind', { name, interface: kind, version });
    this.crashIfBug('second-output', kind === 'wl_output' && this.global(kind) !== undefined);
    this.bound.set(name, { id, interface: kind, version });
  }

  private handle(event: Message): void {
    const { object } = event;
    const args = event.args as Record<string, number & string>;
    switch (`${object.interface}.${event.spec.name}`) {
      case 'wl_registry.global':
        return this.bind(args);
      case 'wl_registry.global_remove':
        this.crashIfBug('unplug', this.bound.get(args.name)?.interface === 'wl_output');
        return void this.bound.delete(args.name);
      case 'wl_output.scale':
        for (const output of this.bound.values()) if (output.id === object.id) output.scale = args.factor;
        return;
      case 'wp_fractional_scale_v1.preferred_scale':
        return void (this.fractionalScale = args.scale / SCALE_DENOMINATOR);
      case 'wl_seat.capabilities':
        this.crashIfBug('no-input', (this.capabilities & ~args.capabilities & KEYBOARD) !== 0);
        if (args.capabilities & ~this.capabilities & POINTER)
          this.connection.request(object.id, 'get_pointer');
        if (args.capabilities & ~this.capabilities & KEYBOARD)
          this.connection.request(object.id, 'get_keyboard');
        return void (this.capabilities = args.capabilities);
      case 'wl_pointer.axis':
        return this.crashIfBug('scroll', (this.fractionalScale ?? this.wholeScale) !== 1);
      case 'xdg_wm_base.ping':
        if (this.bug === 'blocks' && this.callback) return void this.deferred.push(event);
        return void this.connection.request(object.id, 'pong', args);
      case 'xdg_toplevel.configure':
        this.changeStates(arrayWords(event.args.states as Uint8Array));
        return void (this.size = { width: args.width || WIDTH, height: args.height || HEIGHT });
      case 'xdg_toplevel.close':
        this.crashIfBug('close', true);
        return void (this.closed = true);
      case 'xdg_surface.configure':
        this.configured = true;
        return void (this.unacked = { id: object.id, serial: args.serial });
      case 'wl_buffer.release':
        for (const buffer of this.buffers) if (buffer.id === object.id) buffer.busy = false;
        return;
      case 'wl_callback.done':
        this.callback = undefined;
        for (const ping of this.deferred.splice(0)) this.handle(ping);
    }
  }
}
