import type { Message } from '@wlhax/wire';
import { LimitReached, MAX_SUBSURFACE_DEPTH, MAX_SUBSURFACES_PER_PARENT } from '../../limits';
import type { Surface } from '../surface';
import type { FrameCallback, Point } from '../surface-state';
import { setState, stateOf, track, trackStateless } from '../tracker';

declare module '../tracker' {
  interface States {
    wl_subsurface: Subsurface;
  }
}

export class Subsurface {
  sync = true;
  position: Point = { x: 0, y: 0 };
  /** Takes effect when the parent's state is applied. */
  pendingPosition = this.position;

  /** @param parent Undefined once the surface or its parent is destroyed. */
  constructor(
    readonly surface: Surface,
    public parent: Surface | undefined,
  ) {}

  unlink(): void {
    this.parent?.stack?.remove(this.surface);
    this.parent = undefined;
  }
}

/** A surface and its subsurfaces, from bottom to top. */
export class SubsurfaceStack {
  current: readonly Surface[];
  readonly pending: Surface[];
  /** The height of the subsurface tree. It never shrinks, so it is an upper bound. */
  height = 0;
  private reordered = false;
  /** The children that have something to apply, so that a commit does no work for the others. */
  private readonly changed = new Set<Surface>();

  constructor(private readonly owner: Surface) {
    this.current = [owner];
    this.pending = [owner];
  }

  add(child: Surface): void {
    if (this.pending.length > MAX_SUBSURFACES_PER_PARENT)
      throw new LimitReached(`one of its surfaces has more than ${MAX_SUBSURFACES_PER_PARENT} subsurfaces`);
    this.pending.push(child);
    this.reordered = true;
  }

  remove(child: Surface): void {
    this.pending.splice(this.pending.lastIndexOf(child), 1);
    this.current = this.current.filter((surface) => surface !== child);
    this.changed.delete(child);
  }

  place(child: Surface, sibling: Surface | undefined, offset: 0 | 1): void {
    const { pending } = this;
    if (!sibling || sibling === child || !pending.includes(sibling)) return;
    pending.splice(pending.indexOf(child), 1);
    pending.splice(pending.indexOf(sibling) + offset, 0, child);
    this.reordered = true;
  }

  /** Call when the child has a new position or a cached state. */
  markChanged(child: Surface): void {
    this.changed.add(child);
    this.owner.subsurface?.parent?.stack?.markChanged(this.owner);
  }

  /** Call when the owner's state has been applied. */
  apply(cause: Message, pacing: FrameCallback | undefined): void {
    if (this.reordered) this.current = [...this.pending];
    this.reordered = false;
    for (const { subsurface } of this.changed)
      if (subsurface) subsurface.position = subsurface.pendingPosition;
    this.applyChildren(cause, pacing);
  }

  applyChildren(cause: Message, pacing: FrameCallback | undefined): void {
    for (const child of this.changed) {
      if (child.subsurface?.position === child.subsurface?.pendingPosition) this.changed.delete(child);
      if (child.cached || child.synchronized) child.applyCached(cause, pacing);
    }
  }

  orphanChildren(): void {
    for (const { subsurface } of this.pending)
      if (subsurface?.parent === this.owner) subsurface.parent = undefined;
    this.pending.length = 0;
    this.current = [];
    this.changed.clear();
  }
}

/** Makes `child` a subsurface. Bounds the depth of the tree, so that other code may walk it recursively. */
function link(child: Surface, parent: Surface): void {
  let height = child.stack?.height ?? 0;
  for (let above: Surface | undefined = parent; above; above = above.subsurface?.parent) {
    if (++height > MAX_SUBSURFACE_DEPTH) {
      throw new LimitReached(`its subsurfaces are nested more than ${MAX_SUBSURFACE_DEPTH} deep`);
    }
    above.stack ??= new SubsurfaceStack(above);
    above.stack.height = Math.max(above.stack.height, height);
  }
  parent.stack?.add(child);
  child.subsurface = new Subsurface(child, parent);
  child.assignRole('subsurface');
}

export const subsurface = [
  trackStateless('wl_subcompositor', {
    get_subsurface(_, args) {
      const child = stateOf(args.surface, 'wl_surface');
      const parent = stateOf(args.parent, 'wl_surface');
      // A second parent or a cycle is a protocol error; the tree stays as it was.
      if (!child || !parent || child.subsurface || parent.root === child) return;
      link(child, parent);
      setState(args.id, 'wl_subsurface', child.subsurface);
    },
  }),
  track(
    'wl_subsurface',
    {
      set_position(state, { x, y }) {
        state.pendingPosition = { x, y };
        state.parent?.stack?.markChanged(state.surface);
      },
      place_above: ({ parent, surface }, { sibling }) =>
        parent?.stack?.place(surface, stateOf(sibling, 'wl_surface'), 1),
      place_below: ({ parent, surface }, { sibling }) =>
        parent?.stack?.place(surface, stateOf(sibling, 'wl_surface'), 0),
      set_sync(state) {
        state.sync = true;
      },
      set_desync(state, _, message) {
        state.sync = false;
        if (state.surface.cached && !state.surface.synchronized) state.surface.applyCached(message);
      },
    },
    {
      end(state) {
        state.unlink();
        state.surface.subsurface = undefined;
        state.surface.interrupt();
      },
    },
  ),
];
