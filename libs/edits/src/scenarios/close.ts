import { needsWindow } from '../check-info';
import { edit } from '../edit';
import { configuredWindows, isDialog, onceShown } from './window-state';

export const close = edit(
  'close',
  (_, connection) =>
    onceShown(connection, () => {
      for (const toplevel of configuredWindows(connection))
        if (!isDialog(connection, toplevel)) connection.send(toplevel, 'xdg_toplevel.close', {});
    }),
  {
    summary: 'ask every window to close',
    noEffect: 'the app had no window',
    check: { skip: needsWindow, mayEndApp: true, lastsMs: 500 },
  },
);
