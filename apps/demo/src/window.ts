import { closeSync, writeSync } from 'node:fs';
import type { Message } from '@wlhax/wire';
import { WaylandConnection } from '@wlhax/proxy';
import { createBuffer, type ShmBuffer } from './shm-buffer';

export const WIDTH = 320;
export const HEIGHT = 200;

const DISPLAY = 1;
export const KEYBOARD = 2;
const BUFFER_BYTES = WIDTH * HEIGHT * 4;

export interface ShowOptions {
  /** Forgets the buffer afterwards, without destroying it. */
  readonly leak: boolean;
  /** Draws into a buffer that the compositor still holds. */
  readonly overwrite: boolean;
  /** The columns to damage. By default, all. */
  readonly damage?: { readonly x: number; readonly width: number };
}

/** An xdg_toplevel that shows shm buffers. */
export class Window {
  closed = false;
  /** The evdev codes of the keys that were pressed, for the caller to take. */
  readonly keys: number[] = [];
  private hasKeyboard = false;
  private readonly connection = new WaylandConnection();
  private readonly globals = new Map<string, number>();
  private readonly buffers: ShmBuffer[] = [];
  private readonly shm: number;
  private readonly surface: number;

  /** @param takesKeys It binds the seat, if there is one. */
  constructor(title: string, takesKeys: boolean) {
    const { connection } = this;
    const registry = connection.request(DISPLAY, 'get_registry');
    this.waitFor(connection.request(DISPLAY, 'sync'));
    const bind = (name: string): number =>
      connection.request(registry, 'bind', { name: this.globals.get(name), interface: name, version: 1 });
    this.shm = bind('wl_shm');
    if (takesKeys && this.globals.has('wl_seat')) bind('wl_seat');
    this.surface = connection.request(bind('wl_compositor'), 'create_surface');
    const xdgSurface = connection.request(bind('xdg_wm_base'), 'get_xdg_surface', { surface: this.surface });
    const toplevel = connection.request(xdgSurface, 'get_toplevel');
    connection.request(toplevel, 'set_app_id', { app_id: 'wlhax-demo' });
    connection.request(toplevel, 'set_title', { title });
    connection.request(this.surface, 'commit');
    this.waitFor(xdgSurface);
  }

  /** Commits the pixels, and blocks until the compositor wants the next frame. */
  show(pixels: Uint32Array, { leak, overwrite, damage = { x: 0, width: WIDTH } }: ShowOptions): void {
    const { connection, surface, buffers } = this;
    const buffer = buffers.find(({ busy }) => !busy || overwrite) ?? this.createBuffer();
    buffer.busy = true;
    writeSync(buffer.fd, pixels, 0, BUFFER_BYTES, 0);
    connection.request(surface, 'attach', { buffer: buffer.id, x: 0, y: 0 });
    connection.request(surface, 'damage', { ...damage, y: 0, height: HEIGHT });
    const callback = connection.request(surface, 'frame');
    connection.request(surface, 'commit');
    if (leak) closeSync(buffers.splice(buffers.indexOf(buffer), 1)[0].fd);
    this.waitFor(callback);
  }

  private createBuffer(): ShmBuffer {
    this.buffers.push(createBuffer(this.connection, this.shm, WIDTH, HEIGHT));
    return this.buffers[this.buffers.length - 1];
  }

  /** Handles events until one comes for the object. */
  private waitFor(id: number): void {
    for (let event: Message | undefined; event?.object.id !== id && !this.closed;)
      this.handle((event = this.connection.nextEvent()));
  }

  private handle({ object, spec, args }: Message): void {
    const name = `${object.interface}.${spec.name}`;
    if (name === 'wl_registry.global') this.globals.set(args.interface as string, args.name as number);
    if (name === 'xdg_wm_base.ping') this.connection.request(object.id, 'pong', args);
    if (name === 'xdg_surface.configure') this.connection.request(object.id, 'ack_configure', args);
    if (name === 'wl_seat.capabilities' && (args.capabilities as number) & KEYBOARD && !this.hasKeyboard)
      this.hasKeyboard = this.connection.request(object.id, 'get_keyboard') > 0;
    if (name === 'wl_keyboard.key' && args.state === 1) this.keys.push(args.key as number);
    if (name === 'xdg_toplevel.close') this.closed = true;
    for (const buffer of this.buffers) if (buffer.id === object.id) buffer.busy = false;
  }
}
