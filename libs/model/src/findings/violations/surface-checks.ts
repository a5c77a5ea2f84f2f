/** Checks that every protocol which extends a surface shares. They do nothing if the peer named no surface. */
import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { PixelBuffer } from '../../state/buffer';
import type { Surface } from '../../state/surface';
import type { SurfaceHistory } from '../../state/surface-history';
import { stateOf, track, type Tracker } from '../../state/tracker';
import { cacheLast, stateFor } from '../rule';
import { alive, callName, createdBy, type ReportViolation } from './violation';

export const ONE_ADD_ON =
  'Keep one for each surface, and destroy it before making another. Look for a library, such as EGL or Vulkan, that makes its own.';
export const SURFACE_LAST =
  'Stop using it before the wl_surface is destroyed. Look for a thread that is still drawing.';

/** Gets the surface as it is before the commit. */
type CommitCheck = (surface: Surface, commit: Message) => void;

/** At most one for each name, so that a commit costs nothing for protocols that the surface does not use. */
const commitChecksOf = stateFor<SurfaceHistory, { name: string; owner: WaylandObject; check: CommitCheck }[]>(
  () => [],
);

/** Runs the check at each commit, for as long as the owner lives, or until another check takes the name. */
export function atCommit(
  history: SurfaceHistory | undefined,
  owner: WaylandObject,
  check: CommitCheck,
  name = owner.interface,
): void {
  if (!history) return;
  const checks = commitChecksOf(history);
  const index = checks.findIndex((one) => one.name === name);
  if (index >= 0) checks.splice(index, 1);
  checks.push({ name, owner, check });
}

export function commitChecks(): Tracker {
  const checksOf = cacheLast(commitChecksOf);
  return track('wl_surface', {
    commit(surface, _, request) {
      for (const { owner, check } of checksOf(surface.history)) if (alive(owner)) check(surface, request);
    },
    destroy: ({ history }) => (checksOf(history).length = 0),
  });
}

/** Records a request that creates an object of which a surface may have only one, and reports a second. */
export function addExtension(
  history: SurfaceHistory | undefined,
  request: Message,
  violation: ReportViolation,
): void {
  if (!history) return;
  const { interface: name } = createdBy(request);
  const earlier = history.addOns.get(name);
  history.addOns.set(name, request);
  if (!earlier || !alive(createdBy(earlier))) return;
  const fault = `${callName(request)} made a second ${name} for ${objectName(history.object)}, which still has ${objectName(createdBy(earlier))}`;
  violation(fault, { because: [earlier], excusedBy: name });
}

/** Records the role and returns true, or reports that the surface already has another. */
export function giveRole(
  history: SurfaceHistory | undefined,
  name: string,
  given: Message,
  violation: ReportViolation,
  object?: WaylandObject,
): boolean {
  if (!history || !mayBecome(history, name, given, violation, (role) => role === name)) return false;
  history.role = { name, given, object };
  return true;
}

export function mayBecome(
  history: SurfaceHistory | undefined,
  name: string,
  request: Message,
  violation: ReportViolation,
  fits: (role: string) => boolean,
): boolean {
  if (!history) return false;
  const { role } = history;
  const xdg = history.addOns.get('xdg_surface');
  const other = (has: string): string =>
    `${callName(request)} would make ${objectName(history.object)} ${article(name)}, but it ${has}`;
  if (role && !fits(role.name))
    violation(other(`already has the role ${role.name}`), { because: [role.given] });
  else if (xdg && alive(createdBy(xdg)) && !name.startsWith('xdg_'))
    violation(other(`has ${objectName(createdBy(xdg))}`), { because: [xdg], excusedBy: 'xdg_surface' });
  else return true;
  return false;
}

/** Reports a request that needs the surface, if that is destroyed. */
export function mustExist(
  history: SurfaceHistory | undefined,
  request: Message,
  violation: ReportViolation,
): void {
  if (history?.destroy)
    violation(`${callName(request)} came after its ${objectName(history.object)} was destroyed`, {
      because: [history.destroy],
    });
}

/** Reports a request that needs a surface with no buffer, if it has one. */
export function mustBeEmpty(
  history: SurfaceHistory | undefined,
  request: Message,
  violation: ReportViolation,
): void {
  if (!history) return;
  const pending = stateOf(history.object, 'wl_surface')?.pending;
  if (!pending?.buffer || (pending.attached && !alive(pending.buffer.object))) return;
  violation(
    `${callName(request)} came when ${objectName(history.object)} already had ${objectName(pending.buffer.object)} ${pending.attached ? 'attached' : 'committed'}`,
    { because: [history.attach, pending.attached ? undefined : history.commit], excusedBy: 'wl_surface' },
  );
}

function article(noun: string): string {
  return `${noun.startsWith('x') ? 'an' : 'a'} ${noun}`;
}

/**
 * The buffer that the next commit applies. Leaves out one that was destroyed since, whose effect the protocol leaves
 * undefined.
 */
export function newBuffer({ pending }: Surface): PixelBuffer | undefined {
  return pending.attached && pending.buffer && alive(pending.buffer.object) ? pending.buffer : undefined;
}
