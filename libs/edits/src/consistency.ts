import { HEADER_BYTES, messageSize } from '@wlhax/wire';
import { drop, pass, type EditAction } from './edit';
import type { GlobalRegistry } from './global-registry';
import { isOrphan, recordFocus } from './input-state';
import type { ObjectTracker, PendingMessage, TrackedObject } from './object-tracker';
import type { Outputs } from './outputs';
import { SERIAL_EVENTS, type Serials } from './serials';

/** Changes the messages that earlier edits have made wrong. It sees each message before the edits, and outlives them. */
export class Consistency {
  constructor(
    private readonly objects: ObjectTracker,
    private readonly globals: GlobalRegistry,
    private readonly serials: Serials,
    private readonly outputs: Outputs,
  ) {}

  /** How the request must change, or the text of the protocol error that it causes. */
  request({ object, info, args, view, at }: PendingMessage): EditAction | string {
    switch (info.name) {
      case 'wl_surface.attach':
        // Read from the bytes, because it comes with every frame and is not decoded.
        object.attached =
          view && messageSize(view, at) > HEADER_BYTES && view.getUint32(at + HEADER_BYTES, true) !== 0;
        return pass;
      case 'wl_surface.commit':
        return void this.commit(object);
      case 'wl_registry.bind': {
        const made = args.id as TrackedObject;
        if (made.interface === 'wl_output') this.outputs.bound(made);
        return this.globals.bound(made, args.name as number);
      }
      case 'zxdg_output_manager_v1.get_xdg_output':
        return void ((args.id as TrackedObject).muted =
          (args.output as TrackedObject | null)?.muted === true);
      case 'zwlr_layer_shell_v1.get_layer_surface':
        return void (args.surface && ((args.surface as TrackedObject).isLayer = true));
      case 'wl_fixes.ack_global_remove':
        return this.globals.acknowledged(args.name as number);
      case 'xdg_surface.ack_configure':
      case 'xdg_wm_base.pong':
        return this.serials.handleReply(object, args.serial as number);
      default:
        return pass;
    }
  }

  event(message: PendingMessage): EditAction {
    const { object, info, args } = message;
    if (info.name === 'wl_registry.global') return this.globals.announced(object, args);
    if (info.name === 'wl_registry.global_remove') return this.globals.removed(object, args.name as number);
    if (info.name === 'wl_surface.enter' || info.name === 'wl_surface.leave')
      return this.outputs.crossed(message);
    if (info.spec.destructor) return pass;
    if (object.muted) return drop;
    if (!info.namesObject) return pass;
    return info.spec.args.some(({ name }) => (args[name] as TrackedObject | null)?.muted) ? drop : pass;
  }

  /** Whether an event that the edits have passed must still be dropped. */
  refuses(message: PendingMessage): boolean {
    return message.object.interrupted === true && !message.info.mustForward && isOrphan(message);
  }

  /** Call for each event that the app is sent. */
  sent(message: PendingMessage, own: boolean): void {
    const { object, info, args } = message;
    if (object.interface === 'wl_registry')
      this.globals.recordSent(object, args.name as number, args.version as number);
    else if (!info.remembered) return;
    else if (SERIAL_EVENTS[object.interface] === info.name)
      this.serials.recordSent(object, args.serial as number, own);
    else if (info.name === 'wl_output.done') this.outputs.described(object);
    else recordFocus(message);
  }

  /** After an unmap, a window has no configure until the compositor answers its new initial commit. */
  private commit(surface: TrackedObject): void {
    const { attached, hasBuffer, unmapped } = surface;
    surface.attached = undefined;
    surface.hasBuffer = attached ?? hasBuffer;
    surface.unmapped = attached === false && hasBuffer;
    if (!surface.unmapped && !unmapped) return;
    for (const xdgSurface of this.objects.all('xdg_surface')) {
      if (xdgSurface.made.surface !== surface) continue;
      delete xdgSurface.real?.['xdg_surface.configure'];
      if (surface.unmapped) this.serials.forgetReal(xdgSurface);
    }
  }
}
