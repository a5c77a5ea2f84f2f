import type { Message, WaylandObject } from '@wlhax/wire';

/**
 * The last request of each kind that affects a surface. It outlives the surface, as the surface's extension objects do.
 */
export class SurfaceHistory {
  created: Message | undefined;
  attach: Message | undefined;
  scale: Message | undefined;
  transform: Message | undefined;
  commit: Message | undefined;
  /** The last commit that removed its buffer. */
  unmap: Message | undefined;
  destroy: Message | undefined;
  /** The first role that it was legally given. This and `addOns` are set by the checks that decide that. */
  role: { readonly name: string; readonly given: Message; readonly object?: WaylandObject } | undefined;
  /** By interface, the request that created the surface's latest extension object, such as its `wp_viewport`. */
  readonly addOns = new Map<string, Message>();

  constructor(readonly object: WaylandObject) {}

  /** Drops the references to other surfaces, which could keep a chain of destroyed ones alive. */
  end(destroy: Message): void {
    this.destroy = destroy;
    this.role = undefined;
    this.addOns.clear();
  }
}

const histories = new WeakMap<WaylandObject, SurfaceHistory>();

/** Undefined if the peer named null, or an object of another interface. */
export function historyOf(object: WaylandObject | null): SurfaceHistory | undefined {
  return object?.interface === 'wl_surface' ? historyOfSurface(object) : undefined;
}

export function historyOfSurface(object: WaylandObject): SurfaceHistory {
  let history = histories.get(object);
  if (!history) histories.set(object, (history = new SurfaceHistory(object)));
  return history;
}

/** The request that gave each buffer its size. */
export const bufferOrigins = new WeakMap<WaylandObject, Message>();
