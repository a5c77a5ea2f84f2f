import { readSync } from 'node:fs';
import { WaylandConnection } from '@wlhax/proxy';
import { UserError } from '@wlhax/sys';

/** wlhax's own connection to the compositor, past the proxy. */
export class CompositorClient extends WaylandConnection {
  private readonly registry = this.request(1, 'get_registry');
  private readonly globals = new Map(
    this.roundtrip().map(({ args }) => [args.interface, args.name as number]),
  );

  bind(name: string, version = 1): number {
    const global = this.globals.get(name);
    if (global === undefined)
      throw new UserError(`this compositor takes no virtual input: it lacks ${name}.`);
    return this.request(this.registry, 'bind', { name: global, interface: name, version });
  }

  /** Call once the seat has a keyboard. */
  readKeymap(): string {
    const keyboard = this.request(this.bind('wl_seat', 3), 'get_keyboard');
    const keymap = this.roundtrip().find(({ spec }) => spec.name === 'keymap');
    this.request(keyboard, 'release');
    const fd = this.fds.at(-1);
    if (!keymap || fd === undefined) throw new UserError('the compositor sent no keymap.');
    const bytes = Buffer.alloc(keymap.args.size as number);
    return bytes.toString('utf8', 0, readSync(fd, bytes, 0, bytes.length, 0)).replace(/\0+$/, '');
  }
}
