import { builtInEnumName, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../client';
import type { Point, Size } from '../surface-state';
import { boundedText, setState, stateOf, track, trackStateless } from '../tracker';

export interface WaylandOutput {
  readonly object: WaylandObject;
  name?: string;
  description?: string;
  position?: Point;
  transform?: string;
  mode?: Size;
  logicalSize?: Size;
  refreshHz?: number;
  scale?: number;
}

declare module '../tracker' {
  interface States {
    wl_output: WaylandOutput;
    zxdg_output_v1: WaylandOutput;
  }
}

export const CURRENT_MODE = 1;

export function addOutput(object: WaylandObject, client: Client): WaylandOutput {
  const state = { object };
  client.outputs.add(state);
  return state;
}

const wlOutput = track(
  'wl_output',
  {
    geometry(state, { x, y, make, model, transform }) {
      state.position = { x, y };
      state.transform = builtInEnumName('wl_output.transform', transform);
      state.description ??= boundedText(`${make ?? ''} ${model ?? ''}`.trim());
    },
    mode(state, { flags, width, height, refresh }) {
      if (!(flags & CURRENT_MODE)) return;
      state.mode = { width, height };
      state.refreshHz = refresh > 0 ? refresh / 1000 : undefined;
    },
    scale: (state, { factor }) => (state.scale = factor),
    name: (state, { name }) => (state.name = boundedText(name)),
    description: (state, { description }) => (state.description = boundedText(description)),
  },
  { adopt: addOutput, end: (state, client) => client.outputs.delete(state) },
);

export const output = [
  wlOutput,
  trackStateless('zxdg_output_manager_v1', {
    get_xdg_output: (_, args) => setState(args.id, 'zxdg_output_v1', stateOf(args.output, 'wl_output')),
  }),
  track('zxdg_output_v1', {
    logical_size: (state, { width, height }) => (state.logicalSize = { width, height }),
  }),
];
