import type { Message, WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import { track } from '../../state/tracker';
import { formatSize } from '../../units';
import { Deadlines } from '../deadlines';
import { stateFor, type FindingRule } from '../rule';
import { sizeIn } from '../violations/configure';
import { atCommit } from '../violations/surface-checks';
import { alive } from '../violations/violation';
import { ackedConstraint, OBEY_SIZE, sizeMismatch, type SizeMismatch } from '../violations/window-size';

/** A window that acks first and draws later has drawn within this time. */
const REDRAW_MS = 1000;
/** In a log, a later configure may have nothing to do with the request to maximize. */
const ANSWER_MS = 1000;
/** A drag has many sizes, and missing one or two of them cannot be seen. */
const DRAG_SIZES = 3;

const DRAG_ADVICE =
  'During an interactive resize, the configured size is a maximum. To keep an aspect ratio or a cell size, round down; declare a minimum with set_min_size.';

interface Window {
  /** The last commit, if it did not obey. */
  open?: { readonly toplevel: WaylandObject; readonly mismatch: SizeMismatch; readonly commit: Message };
  /** How many configured sizes in a row it has not taken. */
  missed: number;
}

/** Whether the window's size and state are known well enough, and `wrong-window-size` does not report it. */
function counts({ constraint: { event, state, asked }, measured, proved }: SizeMismatch): boolean {
  const answers = !asked || state === 'resizing' || event.timeMs - asked.timeMs <= ANSWER_MS;
  return state !== undefined && answers && measured && !proved;
}

/** A window that acks a mandatory size and never takes it, where no compositor's error is certain to follow. */
export const sizeNotTaken: FindingRule = {
  name: 'size-not-taken',
  create(report) {
    const deadlines = new Deadlines();
    /** By xdg_surface. */
    const windowOf = stateFor<WaylandObject, Window>(() => ({ missed: 0 }));

    /** Call when the window has had its chance to take the size. */
    function settle(client: Client, window: Window): void {
      const { open } = window;
      window.open = undefined;
      deadlines.cancel(client, window);
      if (!open || !alive(open.toplevel) || client.protocolError) return;
      const { constraint, fault, because } = open.mismatch;
      const dragged = constraint.state === 'resizing';
      if (++window.missed < (dragged ? DRAG_SIZES : 1)) return;
      report(client, {
        severity: 'info',
        message: `${fault}.`,
        advice: dragged ? DRAG_ADVICE : OBEY_SIZE,
        object: open.toplevel,
        because: [...because, open.commit],
        timeMs: open.commit.timeMs,
      });
    }

    function checkCommit(
      surface: Surface,
      commit: Message,
      toplevel: WaylandObject,
      xdg: WaylandObject,
    ): void {
      const { client } = surface;
      const window = windowOf(xdg);
      const mismatch = sizeMismatch(surface, toplevel, xdg);
      if (mismatch && counts(mismatch)) {
        window.open = { toplevel, mismatch, commit };
        deadlines.set(client, window, {
          since: commit,
          waitMs: REDRAW_MS,
          then: () => settle(client, window),
        });
        return;
      }
      if (window.open) deadlines.cancel(client, window);
      window.open = undefined;
      window.missed = 0;
    }

    return {
      ...deadlines.handlers,
      trackers: [
        track('xdg_surface', {
          get_toplevel: ({ surface: { history } }, { id }, { object: xdg }) =>
            atCommit(
              history,
              id,
              (surface, commit) => checkCommit(surface, commit, id, xdg),
              'size-not-taken',
            ),
          ack_configure(_, __, { object: xdg }, client) {
            const window = windowOf(xdg);
            const [before, now] = [window.open?.mismatch.constraint, ackedConstraint(xdg)].map(
              (constraint) => constraint && formatSize(sizeIn(constraint.event)),
            );
            if (before && before !== now) settle(client, window);
          },
        }),
      ],
    };
  },
};
