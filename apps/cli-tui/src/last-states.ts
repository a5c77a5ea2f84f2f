import type { Client } from '@wlhax/model';
import type { Message } from '@wlhax/wire';
import type { FrameLog } from './frame-log';
import { freeze } from './tree';
import { stateCategories, type LastState } from './views/client';

const WINDOWS = new Set(['xdg_toplevel', 'zwlr_layer_surface_v1']);
/** The limit for each category. */
const MAX_ROWS = 300;
/** So that a client which opens and closes windows in a loop is not copied for each. */
const MIN_GAP_MS = 250;

/** The model drops a client's objects when the client ends, so their rows are copied just before. */
export class LastStates {
  private readonly states = new WeakMap<Client, LastState>();

  constructor(private readonly frames: FrameLog) {}

  /**
   * Call before the model applies the message. A client that destroys its windows first has no state left at its end.
   */
  message({ spec, object, timeMs }: Message, client: Client): void {
    if (!spec.destructor || !WINDOWS.has(object.interface)) return;
    if (timeMs - (this.states.get(client)?.timeMs ?? -Infinity) >= MIN_GAP_MS) this.copy(client, timeMs);
  }

  /** Call before the model applies the close. */
  closing(client: Client, timeMs: number): void {
    const hasWindow = [...client.surfaces].some(({ toplevel, layer }) => toplevel ?? layer);
    if (hasWindow || !this.states.has(client)) this.copy(client, timeMs);
  }

  of(client: Client): LastState | undefined {
    return client.ending && this.states.get(client);
  }

  private copy(client: Client, timeMs: number): void {
    if (!client.complete) return;
    const frozen = stateCategories(client, this.frames).map((node) => freeze([node], { rows: MAX_ROWS }));
    this.states.set(client, { timeMs, nodes: (width) => frozen.flatMap((nodes) => nodes(width)) });
  }
}
