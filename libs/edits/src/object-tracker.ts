import { FIRST_SERVER_ID, HEADER_BYTES, messageSize, type WaylandObject } from '@wlhax/wire';
import type { AnyArgs, Global, Thing } from './edit';
import { kindOf, type Kind, type Plan } from './plans';
import { isOwn } from './slots';

/** A copy for another thread or process leaves out what has a symbol for its key. */
const KIND = Symbol('kind');
const NO_ARGS: AnyArgs = {};

/** A thing, as the editor itself sees it. */
export interface Entry extends Thing {
  global: Global | undefined;
  made: AnyArgs;
  alive: boolean;
  entered?: Set<Thing>;
  readonly protocol: string | undefined;
  last?: Record<string, AnyArgs>;
  real?: Record<string, AnyArgs>;
  /** How many of its events are held. */
  held: number;
  [KIND]?: Kind | undefined;
}

/** One message on its way through the editor. */
export interface Passage {
  readonly object: Entry;
  readonly plan: Plan;
  args: AnyArgs;
  /** Its bytes, until its arguments are changed. */
  view: DataView | undefined;
  at: number;
}

export function makeEntry(id: number, name: string, version: number, parent?: Entry): Entry {
  const kind = kindOf(name, parent?.protocol);
  const entry: Entry = {
    id,
    interface: kind?.spec.name ?? name,
    version,
    parent,
    made: NO_ARGS,
    global: undefined,
    alive: true,
    muted: false,
    protocol: kind?.spec.definition.protocol,
    held: 0,
  };
  entry[KIND] = kind;
  return entry;
}

export function kindOfEntry(entry: Entry): Kind | undefined {
  return entry.protocol === undefined ? undefined : (entry[KIND] ??= kindOf(entry.interface, entry.protocol));
}

/** The objects of one connection, by the ids that the app knows, and what was last said about each. */
export class Things {
  readonly display: Entry;

  constructor(readonly byId = new Map([[1, makeEntry(1, 'wl_display', 1)]])) {
    this.display = byId.get(1) as Entry;
  }

  /** Enters the objects that the message makes. Undefined if its body does not fit its signature. */
  read(object: Entry, plan: Plan, view: DataView, at: number): AnyArgs | undefined {
    const end = at + messageSize(view, at);
    // A reader only hands objects through, so it does not matter that ours are of another type.
    const args = plan.spec.read(
      view,
      at + HEADER_BYTES,
      end,
      this as never,
      object as never as WaylandObject,
    );
    if (typeof args === 'string') return undefined;
    for (const name of plan.creates) (args[name] as never as Entry).made = args as never;
    return args as never;
  }

  refer(id: number, name: string | undefined): Entry | null {
    return id === 0 ? null : (this.byId.get(id) ?? makeEntry(id, name ?? 'unknown', 1));
  }

  create(id: number, name: string | null, parent: Entry, version = parent.version): Entry {
    const entry = makeEntry(id, name ?? 'unknown', version, parent);
    if (id !== 1) this.byId.set(id, entry);
    return entry;
  }

  /** The app has sent this message, or gets it now. */
  saw({ object, plan, args }: Passage): void {
    const { spec } = plan;
    if (plan.remembered) (object.last ??= {})[plan.name] = args;
    if (spec.destructor) this.end(object, object.id >= FIRST_SERVER_ID);
    if (spec.direction !== 'event' || (spec.name !== 'enter' && spec.name !== 'leave')) return;
    const place = args[spec.args.find(({ type }) => type === 'object')?.name ?? ''] as
      Entry | null | undefined;
    const entered = (object.entered ??= new Set());
    for (const one of entered) if (!one.alive) entered.delete(one);
    if (place && spec.name === 'enter') entered.add(place);
    else if (place) entered.delete(place);
  }

  /** @param freed Its id may be used again. Until then, events that are under way still name it. */
  end(object: Entry, freed: boolean): void {
    object.alive = false;
    // Through these, each object that has ended could keep the one before it.
    object.last = object.real = undefined;
    if (freed && object !== this.display) this.byId.delete(object.id);
  }

  all(name: string): Entry[] {
    return [...this.byId.values()].filter(
      (entry) => entry.alive && entry.interface === name && !isOwn(entry.id),
    );
  }
}
