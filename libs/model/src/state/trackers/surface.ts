import type { WaylandObject } from '@wlhax/wire';
import { PixelBuffer } from '../buffer';
import type { Client } from '../client';
import { MAX_OUTSTANDING } from '../../limits';
import type { Surface } from '../surface';
import { RectangleSummary, type FrameCallback, type Region } from '../surface-state';
import { setState, stateOf, track, trackStateless } from '../tracker';
import { releaseOfNextCommit } from './explicit-sync';

class RegionDraft extends RectangleSummary {
  subtracted = 0;
}

declare module '../tracker' {
  interface States {
    wl_surface: Surface;
    wl_region: RegionDraft;
    wl_buffer: PixelBuffer;
  }
}

/** A region is copied when it is set. */
function snapshot(object: WaylandObject | null): Region | undefined {
  const region = stateOf(object, 'wl_region');
  return region && { added: region.rectangles, subtracted: region.subtracted, bounds: region.bounds };
}

/** Protocols with no tracker, such as wl_drm, create buffers too. Attaching one must not look like unmapping. */
function untrackedBuffer(object: WaylandObject | null, client: Client): PixelBuffer | null {
  if (object?.interface !== 'wl_buffer' || object.destroyed) return null;
  const buffer = new PixelBuffer(object, client, { kind: 'other' });
  setState(object, 'wl_buffer', buffer);
  return buffer;
}

export const surface = [
  trackStateless('wl_compositor', {
    create_surface: (client, { id }) => setState(id, 'wl_surface', client.addSurface(id, true)),
    create_region: (_, { id }) => setState(id, 'wl_region', new RegionDraft()),
  }),
  track('wl_region', {
    add: (region, { x, y, width, height }) => region.add(x, y, width, height),
    subtract(region) {
      region.subtracted++;
    },
  }),
  track(
    'wl_buffer',
    { release: (buffer, _, message) => buffer.release(message) },
    {
      adopt: (object, client) => new PixelBuffer(object, client, { kind: 'other' }),
      end: (buffer) => buffer.end(),
    },
  ),
  track(
    'wl_surface',
    {
      attach(state, { buffer, x, y }, message) {
        const { pending } = state;
        state.keepMessage(message);
        if (pending.attached) pending.buffer?.detach();
        pending.attached = true;
        pending.buffer = stateOf(buffer, 'wl_buffer') ?? untrackedBuffer(buffer, state.client);
        pending.buffer?.attach();
        if (x !== 0 || y !== 0) pending.offset = { x, y };
      },
      damage(state, { x, y, width, height }, message) {
        state.keepMessage(message);
        state.pending.damage.add(x, y, width, height);
      },
      damage_buffer(state, { x, y, width, height }, message) {
        state.keepMessage(message);
        state.pending.bufferDamage.add(x, y, width, height);
      },
      frame(state, { callback: object }, message) {
        const callback: FrameCallback = {
          object,
          committedMs: message.timeMs,
          doneMs: undefined,
          observed: undefined,
        };
        state.keepMessage(message);
        state.callbacksRequested++;
        if (state.pending.callbacks.length < MAX_OUTSTANDING) state.pending.callbacks.push(callback);
        setState(object, 'wl_callback', {
          frame: callback,
          done(done) {
            callback.doneMs = done.timeMs;
            state.callbacksAnswered++;
            if (!state.ended) state.keepMessage(done);
          },
          end: () => state.pendingCallbacks.delete(callback),
        });
      },
      commit: (state, _, message) => state.commit(message),
      offset({ pending }, { x, y }) {
        pending.offset = { x, y };
      },
      set_opaque_region: ({ pending }, { region }) => pending.set({ opaque: snapshot(region) }),
      set_input_region: ({ pending }, { region }) => pending.set({ input: snapshot(region) }),
      set_buffer_transform: ({ pending }, { transform }) => pending.set({ transform }),
      set_buffer_scale: ({ pending }, { scale }) => pending.set({ scale }),
      get_release: (state, { callback }) =>
        setState(callback, 'wl_callback', { done: releaseOfNextCommit(state) }),
      enter(state, args, { timeMs }) {
        const output = stateOf(args.output, 'wl_output');
        if (output && state.outputs.size < MAX_OUTSTANDING) state.outputs.add(output);
        if (output) state.noteOutputs(timeMs);
      },
      leave(state, args, { timeMs }) {
        const output = stateOf(args.output, 'wl_output');
        const had = output !== undefined && state.outputs.delete(output);
        for (const other of state.outputs) if (other.object.destroyed) state.outputs.delete(other);
        if (had) state.noteOutputs(timeMs);
      },
      preferred_buffer_scale(state, { factor }) {
        state.preferredScale = factor;
      },
      preferred_buffer_transform(state, { transform }) {
        state.preferredTransform = transform;
      },
    },
    {
      adopt: (object, client) => client.addSurface(object, false),
      end(state, client) {
        if (state.pending.attached) state.pending.buffer?.detach();
        state.subsurface?.unlink();
        state.stack?.orphanChildren();
        client.removeSurface(state);
      },
    },
  ),
];
