import { change, edit, type Thing } from '../edit';
import { unfocused } from './focus';
import { unseen } from './unseen';
import { packStates, reconfigure, STATE, statesOf, type Configure } from './window-state';

const SUSPENDED_SINCE = 6;

function statesWhileHidden(toplevel: Thing, configure: Configure): Pick<Configure, 'states'> {
  const kept = statesOf(configure).filter((state) => state !== STATE.activated && state !== STATE.suspended);
  return { states: packStates(toplevel.version >= SUSPENDED_SINCE ? [...kept, STATE.suspended] : kept) };
}

/** As on a workspace that the user has left. */
export const hidden = edit(
  'hidden',
  (_, connection) => {
    const focus = unfocused(connection);
    return {
      ...focus,
      ...unseen(connection),
      start() {
        focus.start();
        reconfigure(connection, statesWhileHidden);
      },
      'xdg_toplevel.configure': (configure, toplevel) => change(statesWhileHidden(toplevel, configure)),
      stop() {
        focus.stop();
        reconfigure(connection, (_toplevel, _told, { states }) => ({ states }));
      },
    };
  },
  { summary: 'hide every window, as when it is minimised' },
);
