import { drop, pass, type AnyArgs, type EditAction, type Global } from './edit';
import type { GlobalRegistry } from './global-registry';
import type { ObjectTracker, PendingMessage, TrackedObject } from './object-tracker';

type Send = (object: TrackedObject, name: string, args: AnyArgs) => void;

/** `wl_output.done` exists from this version. */
const DONE_SINCE = 2;

/**
 * Decides which outputs each surface is on, once an edit has removed or added one. It outlives that edit, because the
 * app may bind a new output at any later time, and not every compositor then sends `enter`.
 */
export class Outputs {
  private movedTo: Global | undefined;

  constructor(
    private readonly objects: ObjectTracker,
    private readonly globals: GlobalRegistry,
    private readonly send: Send,
    private readonly defer: (step: () => void) => void,
  ) {}

  /** Handles the compositor's `wl_surface.enter` or `leave`. */
  crossed({ object: surface, info, args }: PendingMessage): EditAction {
    const { global, muted } = (args.output ?? {}) as Partial<TrackedObject>;
    if (!global) return muted ? drop : pass;
    const enters = info.spec.name === 'enter';
    if (enters && surface.outputsStale) surface.realOutputs?.clear();
    if (enters) surface.outputsStale = muted;
    (surface.realOutputs ??= new Set())[enters ? 'add' : 'delete'](global.original ?? global);
    if (!this.globals.outputsEdited && !muted) return pass;
    this.update([surface]);
    return drop;
  }

  /** Call when the app has got all of an output's properties, or has bound one that has no `done`. */
  described(output: TrackedObject): void {
    if (this.globals.outputsEdited && !output.described) this.defer(() => this.update());
    output.described = true;
  }

  bound(output: TrackedObject): void {
    if (output.version < DONE_SINCE) this.described(output);
  }

  /** Sends what a compositor sends before it removes the global. The app's objects for it get no more events. */
  unplug(global: Global): void {
    const { objects } = this;
    const isGone = (output: unknown): boolean => (output as TrackedObject | null)?.global === global;
    const layers = objects.all('zwlr_layer_surface_v1').filter(({ made, muted }) => {
      const entered = [...((made.surface as TrackedObject | null)?.entered ?? [])];
      return !muted && (made.output ? isGone(made.output) : entered.length > 0 && entered.every(isGone));
    });
    if (!global.original) for (const surface of objects.all('wl_surface')) surface.outputsStale = true;
    for (const output of objects.all('wl_output')) output.muted ||= isGone(output);
    for (const xdgOutput of objects.all('zxdg_output_v1')) xdgOutput.muted ||= isGone(xdgOutput.made.output);
    this.update();
    for (const layer of layers) {
      this.send(layer, 'zwlr_layer_surface_v1.closed', {});
      layer.muted = true;
    }
  }

  moveTo(output: Global | undefined): void {
    this.movedTo = output;
    this.update();
  }

  private update(surfaces = this.objects.all('wl_surface')): void {
    const outputs = this.objects.all('wl_output');
    const offered = this.globals.all;
    const movedTo = this.movedTo?.withdrawn ? undefined : this.movedTo;
    for (const surface of surfaces) {
      const { realOutputs, entered } = surface;
      if (!realOutputs) continue;
      // A layer surface stays on its output.
      const target = surface.isLayer ? undefined : movedTo;
      const isOn = ({ global, muted }: TrackedObject): boolean =>
        global !== undefined &&
        !muted &&
        (target ? global === target && realOutputs.size > 0 : realOutputs.has(global));
      for (const output of outputs)
        if (
          isOn(output) &&
          output.described &&
          !entered?.has(output) &&
          offered.includes(output.global as Global)
        )
          this.send(surface, 'wl_surface.enter', { output });
      for (const output of outputs)
        if (!isOn(output) && entered?.has(output)) this.send(surface, 'wl_surface.leave', { output });
    }
  }
}
