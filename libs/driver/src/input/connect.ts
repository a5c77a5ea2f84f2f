import type { CompositorName, HeadlessCompositor } from '@wlhax/runner';
import { CompositorClient } from './compositor-client';
import { kwinInput } from './kwin';
import { mutterInput } from './mutter';
import type { InputBackend, VirtualInput } from './virtual-input';
import { wlrootsInput } from './wlroots';

/** Further than any screen is wide, and within the range of `wl_fixed`. */
export const FAR = 20_000;

type Target = Pick<HeadlessCompositor, 'socket' | 'busAddress' | 'runtimeDir'> & {
  readonly recipe: { readonly id: CompositorName };
};

function backendFor(
  { recipe, busAddress = '', runtimeDir }: Target,
  client: CompositorClient,
): InputBackend | Promise<InputBackend> {
  if (recipe.id === 'mutter') return mutterInput(busAddress);
  return recipe.id === 'kwin' ? kwinInput(client) : wlrootsInput(client, runtimeDir);
}

/** Plugs a keyboard and a pointer into the compositor. The pointer starts in the bottom right corner. */
export async function connectInput(compositor: Target): Promise<VirtualInput> {
  const client = new CompositorClient(compositor.socket);
  try {
    const backend = await backendFor(compositor, client);
    let keymap: string | undefined;
    backend.moveBy(FAR, FAR);
    return {
      ...backend,
      keymap: () => (keymap ??= client.readKeymap()),
      close() {
        backend.close();
        client.close();
      },
    };
  } catch (error) {
    client.close();
    throw error;
  }
}
