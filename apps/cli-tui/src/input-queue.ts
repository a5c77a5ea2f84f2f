import type { App } from '@wlhax/driver';
import { UserError } from '@wlhax/sys';
import { printable } from '@wlhax/wire';
import type { Controls } from './commands';

/** Runs the dashboard's input commands one after another. */
export function inputQueue(app: App | undefined, onFailure: (text: string) => void): Controls['drive'] {
  let last = Promise.resolve();
  return (action) => {
    if (!app)
      throw new UserError(
        'Input goes only to a headless compositor. Start wlhax with --compositor mutter, kwin or sway.',
      );
    last = last
      .then(() => action(app))
      .catch((error: Error) => onFailure(printable(error.message.replace(/\n */g, ' '))));
  };
}
