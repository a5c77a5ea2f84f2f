import { inheritedDisplay, socketPath, UserError, whyUnreachable } from '@wlhax/core';
import { chooseRecipe, recipeForCheck, type Recipe } from './headless-recipes';
import type { Options } from './options';

function hasDesktop(): boolean {
  try {
    return whyUnreachable(socketPath(inheritedDisplay())) === undefined;
  } catch (error) {
    if (error instanceof UserError) return false;
    throw error;
  }
}

/** The headless compositor to start, if any. */
export function recipeFor({
  headlessCompositor,
  compositor,
  check,
  upstream,
  command,
  seat,
  simulate,
}: Options): Recipe | undefined {
  if (check && upstream === undefined && (headlessCompositor || !hasDesktop()))
    return recipeForCheck(compositor);
  // So that the line which repeats a scenario meets the same compositor.
  if (simulate && compositor) return recipeForCheck(compositor);
  return headlessCompositor && chooseRecipe(command, seat === true, compositor);
}
