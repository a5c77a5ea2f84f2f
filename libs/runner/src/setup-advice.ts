import { basename } from 'node:path';
import { printable } from '@wlhax/wire';
import { seatRemedy, type CompositorRecipe } from './headless-recipes';
import { startsSnapOrFlatpak } from './sandboxes';

/** What in wlhax's own setup may have made a command fail before it drew anything. */
export function setupAdvice(
  argv: readonly string[],
  display: string,
  headless: CompositorRecipe | undefined,
): string | undefined {
  const name = printable(basename(argv[0]));
  if (!/^wayland-\d+$/.test(basename(display)) && startsSnapOrFlatpak(argv))
    return `${name} starts a snap or a Flatpak, which may open only sockets named wayland-N. Start wlhax with --listen wayland-9.`;
  if (headless?.hasSeat === false)
    return `the headless ${headless.name} has no seat (keyboard and pointer), which ${name} may need. ${seatRemedy()}`;
  return undefined;
}
