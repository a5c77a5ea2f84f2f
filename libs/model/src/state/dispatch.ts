import type { Message, WaylandObject } from '@wlhax/wire';
import type { Client } from './client';
import type { Handler, Tracker } from './tracker';

type Route = Handler<unknown, unknown> | null;

/** Finds the handlers of a message by its slot, with no lookup by name after the first time. */
export class Dispatch {
  private readonly byInterface = new Map<string, Tracker[]>();
  private readonly routes: (Route | undefined)[] = [null];

  /** @param trackers Those of one interface run in this order. */
  constructor(trackers: readonly Tracker[]) {
    for (const tracker of trackers) {
      this.byInterface.set(tracker.interface, [...this.trackersOf(tracker.interface), tracker]);
    }
  }

  message(message: Message, client: Client): void {
    let route = this.routes[message.spec.slot];
    if (route === undefined) route = this.route(message);
    if (route !== null) route(message.object.state, message.args, message, client);
  }

  adopt(object: WaylandObject, client: Client): void {
    for (const tracker of this.trackersOf(object.interface)) object.state ??= tracker.adopt?.(object, client);
  }

  end(object: WaylandObject, client: Client): void {
    const { state } = object;
    if (state === undefined) return;
    object.state = undefined;
    for (const tracker of this.trackersOf(object.interface)) tracker.end?.(state, client);
  }

  private trackersOf(name: string): readonly Tracker[] {
    return this.byInterface.get(name) ?? [];
  }

  private route({ object, spec }: Message): Route {
    const clashes =
      spec.direction === 'event' && object.spec?.messageNamed('request', spec.name) !== undefined;
    const key = clashes ? `${spec.name}:event` : spec.name;
    const steps = this.trackersOf(object.interface).flatMap(({ handlers, stateless }) => {
      const handler = handlers[key];
      return handler ? [{ handler, stateless }] : [];
    });
    const route: Route = (state, args, message, client) => {
      for (let index = 0; index < steps.length; index++) {
        const { handler, stateless } = steps[index];
        if (stateless) handler(client, args, message, client);
        else if (state !== undefined) handler(state, args, message, client);
      }
    };
    while (this.routes.length <= spec.slot) this.routes.push(undefined);
    return (this.routes[spec.slot] = steps.length > 0 ? route : null);
  }
}
