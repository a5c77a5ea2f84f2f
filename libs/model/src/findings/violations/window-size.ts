import { arrayWords, objectName, type Message, type WaylandObject } from '@wlhax/wire';
import { MAX_KEPT_MESSAGE_BYTES } from '../../limits';
import type { Client } from '../../state/client';
import { sizeOf } from '../../state/content-stats';
import type { Surface } from '../../state/surface';
import type { Size } from '../../state/surface-state';
import { trackStateless } from '../../state/tracker';
import { formatSize } from '../../units';
import { stateFor } from '../rule';
import { serialsOf, sizeIn } from './configure';
import { atCommit, newBuffer } from './surface-checks';
import { protocolChecks } from './violation';
import { xdgSurfaceOf } from './xdg-surface';

const MAXIMIZED = 1;
const FULLSCREEN = 2;
export const RESIZING = 3;
const ERROR = 'xdg_wm_base.invalid_surface_state';

export const OBEY_SIZE =
  'A maximized window must take exactly the configured size, and a fullscreen one at most that. Ack a configure only with the commit that obeys it.';

/** A configure whose size is mandatory, or may be: a log does not show its states. */
interface SizeConstraint {
  readonly event: Message;
  readonly state: 'maximized' | 'fullscreen' | 'resizing' | undefined;
  readonly certain: boolean;
  /** In a log, the request from which the state is inferred. */
  readonly asked?: Message;
}

/** A commit that does not obey the configure which was last acked. */
export interface SizeMismatch {
  readonly constraint: SizeConstraint;
  readonly fault: string;
  readonly because: readonly (Message | undefined)[];
  /** The window's size is known: it has a geometry, or no subsurfaces. */
  readonly measured: boolean;
  /** A strict compositor raises an error for it. */
  readonly proved: boolean;
}

interface Window {
  /** The last `set_maximized` or `set_fullscreen`, unless it was unset since. */
  asked?: Message;
  /** In a log, the `resize` whose drag seems to go on, and the length of the states in its last configure. */
  drag?: { readonly request: Message; statesLength: number };
  /** From the toplevel's last configure, until the `xdg_surface.configure` with the serial follows. */
  proposal?: SizeConstraint;
  /** The last commit with a buffer that a barrier or a timestamp may have delayed, and its size. */
  queued?: { readonly commit: Message; readonly size: Size };
}

const windowOf = stateFor<WaylandObject, Window>(() => ({}));
const toplevels = new WeakMap<WaylandObject, WaylandObject>();
const constraints = new WeakMap<Message, SizeConstraint>();

/**
 * The effective window geometry, which is clipped to the content. With subsurfaces, the content's size is not known.
 */
function geometryOf({ pending, stack }: Surface): { size: Size; exact: boolean } | undefined {
  const { geometry } = pending.settings;
  const whole = sizeOf(pending);
  if (stack || !whole || !geometry) {
    const size = geometry ?? whole;
    return size && { size, exact: !stack && whole !== undefined };
  }
  const cut = (start: number, length: number, end: number): number =>
    Math.min(start + length, end) - Math.max(start, 0);
  const size = {
    width: cut(geometry.x, geometry.width, whole.width),
    height: cut(geometry.y, geometry.height, whole.height),
  };
  return { size, exact: true };
}

/** @param least The window's minimum size, below which a drag cannot take it. */
function breaks({ event, state }: SizeConstraint, { width, height }: Size, least?: Size): boolean {
  const asked = sizeIn(event);
  if (state === 'resizing')
    return (
      width > Math.max(asked.width, least?.width ?? 0) || height > Math.max(asked.height, least?.height ?? 0)
    );
  return state === 'fullscreen'
    ? width > asked.width || height > asked.height
    : width !== asked.width || height !== asked.height;
}

/** A drag is over once a configure has fewer states, or the user presses something else. */
function followDrag(window: Window, { length }: Uint8Array, { inputs }: Client): void {
  const { drag } = window;
  if (!drag) return;
  if (length < drag.statesLength || (inputs.lastPress?.timeMs ?? 0) > drag.request.timeMs)
    window.drag = undefined;
  drag.statesLength = length;
}

function constraintOf(
  event: Message,
  states: Uint8Array,
  { asked, drag }: Window,
  client: Client,
): SizeConstraint | undefined {
  const { width, height } = sizeIn(event);
  if (width <= 0 || height <= 0 || event.bytes > MAX_KEPT_MESSAGE_BYTES) return undefined;
  if (!client.coverage.sawWire) {
    if (drag && !asked) return { event, state: 'resizing', certain: false, asked: drag.request };
    const state = asked && (asked.spec.name === 'set_fullscreen' ? 'fullscreen' : 'maximized');
    return { event, state, certain: false, asked };
  }
  const words = arrayWords(states);
  if (words.includes(FULLSCREEN)) return { event, state: 'fullscreen', certain: true };
  if (words.includes(MAXIMIZED)) return { event, state: 'maximized', certain: true };
  return words.includes(RESIZING) ? { event, state: 'resizing', certain: true } : undefined;
}

export function ackedConstraint(xdg: WaylandObject): SizeConstraint | undefined {
  const { acked } = serialsOf(xdg);
  return acked && constraints.get(acked);
}

function howConfigured({ state, certain }: SizeConstraint): string {
  if (!state) return 'acked the size';
  if (state === 'resizing') return 'was being resized and acked a maximum of';
  if (!certain) return `asked to be ${state} and acked the size`;
  return state === 'fullscreen' ? 'was made fullscreen at' : 'was maximized to';
}

/** Call at a commit. */
export function sizeMismatch(
  surface: Surface,
  toplevel: WaylandObject,
  xdg: WaylandObject,
): SizeMismatch | undefined {
  const { pending, handshake, history } = surface;
  const constraint = ackedConstraint(xdg);
  const taken = constraint && pending.buffer && handshake?.configured && geometryOf(surface);
  if (!taken || !breaks(constraint, taken.size, pending.settings.minSize)) return undefined;
  const { event, state, certain } = constraint;
  const { geometry } = xdgSurfaceOf(xdg);
  const asked = sizeIn(event);
  const smaller = taken.size.width < asked.width || taken.size.height < asked.height;
  const shown = state === 'fullscreen' ? taken.exact : geometry !== undefined && (taken.exact || smaller);
  return {
    constraint,
    fault: `${objectName(toplevel)} ${howConfigured(constraint)} ${formatSize(asked)}, but committed a geometry of ${formatSize(taken.size)}`,
    because: [constraint.asked, event, serialsOf(xdg).lastAck, geometry, history.attach],
    measured: taken.exact || geometry !== undefined,
    proved: certain && shown && state !== 'resizing' && newBuffer(surface) !== undefined,
  };
}

/** The sizes that a maximized or fullscreen window may have. */
export const windowSize = protocolChecks(
  {
    size: ['wrong-window-size', ERROR, OBEY_SIZE],
    queued: [
      'queued-before-ack',
      ERROR,
      "If so, this is the compositor's fault: an ack belongs to the commit that follows it. To avoid it, let queued frames be shown before the ack.",
    ],
  },
  (violation) => {
    function checkCommit(surface: Surface, commit: Message, object: WaylandObject, xdg: WaylandObject): void {
      const { pending } = surface;
      const taken = (pending.waitsForBarrier || pending.targetMs !== undefined) && geometryOf(surface);
      if (taken) windowOf(object).queued = { commit, size: taken.size };
      const mismatch = sizeMismatch(surface, object, xdg);
      // No compositor raises an error during a drag.
      if (!mismatch || mismatch.constraint.state === 'resizing') return;
      const { constraint, fault, because, proved } = mismatch;
      const { lastAck } = serialsOf(xdg);
      violation.size(fault, {
        because,
        object,
        // sway tells old clients that their tiles are maximized, and lets them keep their size.
        severity: 'warning',
        stillApplies: () => constraint.certain || serialsOf(xdg).lastAck === lastAck,
        unsure: !proved,
      });
    }

    function checkQueue(object: WaylandObject, ack: Message): void {
      const constraint = ackedConstraint(ack.object);
      const { queued } = windowOf(object);
      if (!constraint || constraint.state === 'resizing' || !queued || !breaks(constraint, queued.size))
        return;
      violation.queued(
        `A commit of ${formatSize(queued.size)} from before the ack of ${formatSize(sizeIn(constraint.event))} may still have been queued, behind a FIFO barrier or for its time, and then been judged by that ack`,
        { because: [queued.commit, constraint.event], object, unsure: true, likely: true },
      );
    }

    const ask = (_: Client, __: unknown, request: Message): unknown =>
      (windowOf(request.object).asked = request);
    const unask = (_: Client, __: unknown, { object }: Message): unknown =>
      (windowOf(object).asked = undefined);

    return [
      trackStateless('xdg_surface', {
        get_toplevel(_, { id }, { object: xdg }) {
          toplevels.set(xdg, id);
          atCommit(
            xdgSurfaceOf(xdg).history,
            id,
            (surface, commit) => checkCommit(surface, commit, id, xdg),
            'size',
          );
        },
        configure(_, __, event) {
          const toplevel = toplevels.get(event.object);
          const proposal = toplevel && windowOf(toplevel).proposal;
          if (proposal) constraints.set(event, proposal);
        },
        ack_configure(_, __, request) {
          const toplevel = toplevels.get(request.object);
          if (toplevel) checkQueue(toplevel, request);
        },
      }),
      trackStateless('xdg_toplevel', {
        configure(client, { states }, event) {
          const window = windowOf(event.object);
          followDrag(window, states, client);
          window.proposal = constraintOf(event, states, window, client);
        },
        resize: (_, __, request) => (windowOf(request.object).drag = { request, statesLength: 0 }),
        set_maximized: ask,
        set_fullscreen: ask,
        unset_maximized: unask,
        unset_fullscreen: unask,
      }),
    ];
  },
);
