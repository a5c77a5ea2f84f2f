import { inheritedDisplay, socketPath, whyUnreachable } from '@wlhax/proxy';
import { UserError } from '@wlhax/sys';
import { locate } from './find-command';
import {
  chooseRecipe,
  recipeForCheck,
  recipeForScript,
  type CompositorName,
  type CompositorRecipe,
  type ScreenSize,
} from './headless-recipes';

export interface UpstreamOptions {
  readonly command: readonly string[];
  readonly upstream?: string;
  readonly headlessCompositor?: true;
  readonly compositor?: CompositorName;
  readonly seat?: true;
  readonly screen?: ScreenSize;
  readonly simulate?: readonly string[];
  readonly check?: true;
  readonly script?: string;
}

function hasDesktop(): boolean {
  try {
    return whyUnreachable(socketPath(inheritedDisplay())) === undefined;
  } catch (error) {
    if (error instanceof UserError) return false;
    throw error;
  }
}

function chosenRecipe({
  headlessCompositor,
  compositor,
  check,
  upstream,
  command,
  seat,
  simulate,
  script,
}: UpstreamOptions): CompositorRecipe | undefined {
  if (script !== undefined) return recipeForScript(compositor);
  if (check && upstream === undefined && (headlessCompositor || !hasDesktop()))
    return { ...recipeForCheck(compositor), privateBus: locate('dbus-daemon') !== undefined };
  // So that the command which repeats a scenario gets the same compositor setup as `--check`.
  if (simulate && compositor) return recipeForCheck(compositor);
  return headlessCompositor && chooseRecipe(command, seat === true, compositor);
}

/**
 * The headless compositor to start, if any.
 * @param interactive The user may send it input from the dashboard.
 */
export function recipeFor(options: UpstreamOptions, interactive = false): CompositorRecipe | undefined {
  const recipe = chosenRecipe(options);
  if (!recipe) return undefined;
  const driven = interactive && recipe.id !== 'weston' && locate('dbus-daemon') !== undefined;
  return { ...recipe, screen: options.screen, ...(driven && { withInput: true, privateBus: true }) };
}
