import type { ObjectResolver } from './arg-reader';
import type { Catalog, InterfaceSpec } from './catalog';
import { ObjectIdMap } from './object-id-map';
import { carriesInput } from './masking';
import { WaylandObject } from './message';
import { clip } from './printable';
import { FIRST_SERVER_ID } from './protocol';

export const UNKNOWN_INTERFACE = 'unknown';

/** The peer chooses the interface name in a bind, and it is kept as long as the object, so its length is bounded. */
const MAX_INTERFACE_NAME = 128;

const MAX_DENSE_IDS = 2 ** 18;

/** The objects of one connection. */
export class ObjectTable implements ObjectResolver {
  private readonly byId = new ObjectIdMap<WaylandObject>(MAX_DENSE_IDS);
  private readonly liveByInterface = new Map<string, number>();
  private liveTotal = 0;
  private createdCount = 0;
  /**
   * The connection uses an interface that the catalog lacks, whose messages may create objects that wlhax cannot see.
   */
  hasUnknownInterface = false;
  /** One of the unknown interfaces is named like an input protocol. */
  hasUnknownInputInterface = false;
  /** Called once for an object that ends with no destructor, because its id was reused. */
  onReplaced: (object: WaylandObject) => void = () => undefined;
  /** Called for an object whose creation was not seen. */
  onAdopted: (object: WaylandObject) => void = () => undefined;

  /** @param host Resolves the ids in arguments that this table lacks. */
  constructor(
    private readonly catalog: Catalog,
    private readonly host?: ObjectTable,
  ) {
    this.insert(this.make(1, 'wl_display', undefined, 1));
  }

  get liveCount(): number {
    return this.liveTotal;
  }

  /** Includes objects that have ended but whose ids are not free yet. */
  get size(): number {
    return this.byId.size;
  }

  get liveCounts(): ReadonlyMap<string, number> {
    return this.liveByInterface;
  }

  *live(): IterableIterator<WaylandObject> {
    for (const object of this.byId.values()) if (isLive(object)) yield object;
  }

  all(): IterableIterator<WaylandObject> {
    return this.byId.values();
  }

  knows(interfaceName: string): boolean {
    return this.catalog.find(interfaceName) !== undefined;
  }

  specOf(interfaceName: string): InterfaceSpec | undefined {
    return this.catalog.find(interfaceName);
  }

  get(id: number): WaylandObject | undefined {
    return this.byId.get(id);
  }

  /** An object that an unknown message created gets its interface from the first argument that refers to it. */
  refer(id: number, interfaceName: string | undefined): WaylandObject | null {
    if (id === 0) return null;
    const object = this.get(id) ?? this.host?.get(id);
    if (object && (object.interface !== UNKNOWN_INTERFACE || !interfaceName)) return object;
    return interfaceName ? this.adopt(id, interfaceName) : this.make(id, null);
  }

  create(
    id: number,
    interfaceName: string | null,
    parent: WaylandObject,
    version = parent.version,
  ): WaylandObject {
    return this.insert(this.make(id, interfaceName, parent, version));
  }

  /** Adds an object whose creation was not seen. */
  adopt(id: number, interfaceName: string | null): WaylandObject {
    const object = this.insert(this.make(id, interfaceName));
    this.onAdopted(object);
    return object;
  }

  /** A view that resolves ids like this table, but never changes it. */
  readOnly(): ObjectResolver {
    return {
      refer: (id, interfaceName) =>
        id === 0 ? null : (this.get(id) ?? this.make(id, interfaceName ?? null)),
      create: (id, interfaceName, parent, version) => this.make(id, interfaceName, parent, version),
    };
  }

  /** The entry stays until `delete_id`, or until a server-side id is reused, because events may still be in flight. */
  destroy(object: WaylandObject): void {
    if (isLive(object)) this.count(object, -1);
    object.destroyed = true;
    if (object.deleted) this.byId.delete(object.id);
  }

  /** A WAYLAND_DEBUG log shows `delete_id` before the object's last event, so a live entry is kept for that event. */
  deleteId(id: number, timeMs: number): void {
    const object = this.get(id);
    if (!object || id === 1 || id >= FIRST_SERVER_ID) return;
    if (isLive(object)) this.count(object, -1);
    object.deleted = true;
    object.deletedMs = timeMs;
    if (object.destroyed || !object.spec) this.byId.delete(id);
  }

  clear(): void {
    this.byId.clear();
    this.liveByInterface.clear();
    this.liveTotal = 0;
  }

  private make(id: number, name: string | null, parent?: WaylandObject, version?: number): WaylandObject {
    const spec = name ? this.catalog.find(name, parent?.spec?.definition.protocol) : undefined;
    const shown = spec?.name ?? (name ? clip(name, MAX_INTERFACE_NAME) : UNKNOWN_INTERFACE);
    return new WaylandObject(id, shown, version, spec);
  }

  private insert(object: WaylandObject): WaylandObject {
    const previous = this.get(object.id);
    if (previous && !previous.destroyed) {
      this.destroy(previous);
      this.onReplaced(previous);
    }
    object.ordinal = ++this.createdCount;
    this.byId.set(object.id, object);
    this.count(object, 1);
    if (!object.spec) {
      this.hasUnknownInterface = true;
      this.hasUnknownInputInterface ||= carriesInput(object.interface);
    }
    return object;
  }

  private count(object: WaylandObject, change: number): void {
    const count = (this.liveByInterface.get(object.interface) ?? 0) + change;
    if (count > 0 || object.spec) this.liveByInterface.set(object.interface, count);
    else this.liveByInterface.delete(object.interface);
    this.liveTotal += change;
  }
}

function isLive(object: WaylandObject): boolean {
  return !object.destroyed && !object.deleted;
}
