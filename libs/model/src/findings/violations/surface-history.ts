import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { PixelBuffer } from '../../state/buffer';
import type { Surface } from '../../state/surface';
import { stateOf, track, trackStateless, type Tracker } from '../../state/tracker';
import { lastOf, stateFor } from '../rule';
import { alive, call, madeBy, type Accuse } from './violation';

export const ONE_ADD_ON =
  'Keep one for each surface, and destroy it before making another. Look for a library, such as EGL or Vulkan, that makes its own.';
export const SURFACE_LAST =
  'Stop using it before the wl_surface is destroyed. Look for a thread that is still drawing.';

/** Sees the surface as it is before the commit. */
type CommitCheck = (surface: Surface, commit: Message) => void;

/** The last request of each kind that bears on a surface. It outlasts the surface, as its add-ons do. */
export class SurfaceHistory {
  created: Message | undefined;
  attach: Message | undefined;
  scale: Message | undefined;
  transform: Message | undefined;
  commit: Message | undefined;
  /** The last commit that took its content away. */
  unmap: Message | undefined;
  destroy: Message | undefined;
  role: { readonly name: string; readonly given: Message; readonly object?: WaylandObject } | undefined;
  /** By interface, the request that made the last object of it for this surface. */
  readonly addOns = new Map<string, Message>();
  /** One for each name at most, so that a commit costs nothing for protocols that the surface does not use. */
  checks: readonly { readonly name: string; readonly owner: WaylandObject; readonly check: CommitCheck }[] =
    [];

  constructor(readonly object: WaylandObject) {}

  /** Lets go of what names other surfaces, which could keep a chain of dead ones alive. */
  end(destroy: Message): void {
    this.destroy = destroy;
    this.role = undefined;
    this.checks = [];
    this.addOns.clear();
  }

  /** For as long as the owner lives, or until another check takes the name. */
  atCommit(owner: WaylandObject, check: CommitCheck, name = owner.interface): void {
    this.checks = [...this.checks.filter((one) => one.name !== name), { name, owner, check }];
  }

  /** The request makes an object of which a surface may have only one. */
  extend(request: Message, broke: Accuse): void {
    const { interface: name } = madeBy(request);
    const earlier = this.addOns.get(name);
    this.addOns.set(name, request);
    if (!earlier || !alive(madeBy(earlier))) return;
    const fault = `${call(request)} made a second ${name} for ${objectName(this.object)}, which still has ${objectName(madeBy(earlier))}`;
    broke(fault, { because: [earlier], unless: name });
  }

  /** A surface keeps its first role for life. Returns whether it may have this one. */
  giveRole(name: string, given: Message, broke: Accuse, object?: WaylandObject): boolean {
    if (!this.mayBecome(name, given, broke, (role) => role === name)) return false;
    this.role = { name, given, object };
    return true;
  }

  mayBecome(name: string, request: Message, broke: Accuse, fits: (role: string) => boolean): boolean {
    const { role } = this;
    const xdg = this.addOns.get('xdg_surface');
    const other = (has: string): string =>
      `${call(request)} would make ${objectName(this.object)} ${article(name)}, but it ${has}`;
    if (role && !fits(role.name))
      broke(other(`already has the role ${role.name}`), { because: [role.given] });
    else if (xdg && alive(madeBy(xdg)) && !name.startsWith('xdg_'))
      broke(other(`has ${objectName(madeBy(xdg))}`), { because: [xdg], unless: 'xdg_surface' });
    else return true;
    return false;
  }

  /** For a request that needs the surface. */
  mustExist(request: Message, broke: Accuse): void {
    if (this.destroy)
      broke(`${call(request)} came after its ${objectName(this.object)} was destroyed`, {
        because: [this.destroy],
      });
  }

  /** For a request that needs a surface with no content. */
  mustBeEmpty(request: Message, broke: Accuse): void {
    const pending = stateOf(this.object, 'wl_surface')?.pending;
    if (!pending?.buffer || (pending.attached && !alive(pending.buffer.object))) return;
    broke(
      `${call(request)} came when ${objectName(this.object)} already had ${objectName(pending.buffer.object)} ${pending.attached ? 'attached' : 'committed'}`,
      { because: [this.attach, pending.attached ? undefined : this.commit], unless: 'wl_surface' },
    );
  }
}

function article(noun: string): string {
  return `${noun.startsWith('x') ? 'an' : 'a'} ${noun}`;
}

const histories = stateFor((object: WaylandObject) => new SurfaceHistory(object));

/** Undefined where the peer named null, or an object of another interface. */
export function historyOf(object: WaylandObject | null): SurfaceHistory | undefined {
  return object?.interface === 'wl_surface' ? histories(object) : undefined;
}

/** The request that gave each buffer its size. */
export const bufferOrigins = new WeakMap<WaylandObject, Message>();

/** The buffer that the next commit brings. What becomes of one that was destroyed meanwhile is undefined. */
export function newBuffer({ pending }: Surface): PixelBuffer | undefined {
  return pending.attached && pending.buffer && alive(pending.buffer.object) ? pending.buffer : undefined;
}

/** These go last, so that the checks see the history as it was before the message. */
export function surfaceHistory(): Tracker[] {
  const recent = lastOf(histories);
  return [
    trackStateless('wl_compositor', {
      create_surface: (_, { id }, request) => (histories(id).created = request),
    }),
    track('wl_surface', {
      attach: ({ object }, _, request) => (recent(object).attach = request),
      set_buffer_scale: ({ object }, _, request) => (histories(object).scale = request),
      set_buffer_transform: ({ object }, _, request) => (histories(object).transform = request),
      destroy: ({ object }, _, request) => histories(object).end(request),
      commit(surface, _, request) {
        const history = recent(surface.object);
        const { checks } = history;
        for (let index = 0; index < checks.length; index++)
          if (alive(checks[index].owner)) checks[index].check(surface, request);
        history.commit = request;
        if (surface.pending.attached && !surface.pending.buffer && surface.mapped) history.unmap = request;
      },
    }),
  ];
}
