import { builtInEnumName, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../client';
import type { Point, Size } from '../surface-state';
import { kept, track } from '../tracker';

export interface Output {
  readonly object: WaylandObject;
  name?: string;
  description?: string;
  position?: Point;
  transform?: string;
  mode?: Size;
  refreshHz?: number;
  scale?: number;
}

declare module '../tracker' {
  interface States {
    wl_output: Output;
  }
}

const CURRENT_MODE = 1;

export function addOutput(object: WaylandObject, client: Client): Output {
  const state = { object };
  client.outputs.add(state);
  return state;
}

export const output = track(
  'wl_output',
  {
    geometry(state, { x, y, make, model, transform }) {
      state.position = { x, y };
      state.transform = builtInEnumName('wl_output.transform', transform);
      state.description ??= kept(`${make ?? ''} ${model ?? ''}`.trim());
    },
    mode(state, { flags, width, height, refresh }) {
      if (!(flags & CURRENT_MODE)) return;
      state.mode = { width, height };
      state.refreshHz = refresh > 0 ? refresh / 1000 : undefined;
    },
    scale: (state, { factor }) => (state.scale = factor),
    name: (state, { name }) => (state.name = kept(name)),
    description: (state, { description }) => (state.description = kept(description)),
  },
  { adopt: addOutput, end: (state, client) => client.outputs.delete(state) },
);
