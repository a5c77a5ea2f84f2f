import { needsWindow } from '../check-info';
import { combine, edit, type ProtocolObject } from '../edit';
import { unfocused } from './focus';
import { offScreen } from './off-screen';
import { packStates, changeConfigures, STATE, statesOf, type Configure } from './window-state';

const SUSPENDED_SINCE = 6;

function statesWhileHidden(configure: Configure, toplevel: ProtocolObject): Pick<Configure, 'states'> {
  const kept = statesOf(configure).filter((state) => state !== STATE.activated && state !== STATE.suspended);
  return { states: packStates(toplevel.version >= SUSPENDED_SINCE ? [...kept, STATE.suspended] : kept) };
}

/** Hides every window, as on a workspace that the user has left. */
export const hidden = edit(
  'hidden',
  (_, connection) =>
    combine(unfocused(connection), offScreen(connection), changeConfigures(connection, statesWhileHidden)),
  {
    summary: 'hide every window, as when it is minimised',
    noEffect: 'the app had no window',
    check: { skip: needsWindow, lastsMs: 300, blocksInput: true, stopsFrames: true },
  },
);
