import type { Message, WaylandObject } from '@wlhax/wire';
import type { Client } from './client';
import type { Handler, Tracker } from './tracker';

type Route = Handler<unknown, unknown> | null;

/**
 * Compiles the calls into one function, in which `h0` is the first handler. V8 could not inline them from a loop. No
 * text from a peer or from XML enters the source.
 */
function unrolled(handlers: readonly unknown[], parameters: string, calls: readonly string[]): unknown {
  const names = handlers.map((_, index) => `h${index}`);
  return new Function(...names, `return (${parameters}) => { ${calls.join(' ')} }`)(...handlers);
}

/** One function that calls each of these in turn, with up to two arguments. */
export function callEach<Listener extends (first: never, second: never) => void>(
  listeners: readonly Listener[],
): Listener {
  return unrolled(
    listeners,
    'a, b',
    listeners.map((_, index) => `h${index}(a, b);`),
  ) as Listener;
}

function compile(steps: readonly { handler: Handler<unknown, unknown>; stateless: boolean }[]): Route {
  const calls = steps.map(({ stateless }, index) =>
    stateless
      ? `h${index}(client, args, message, client);`
      : `if (state !== undefined) h${index}(state, args, message, client);`,
  );
  return unrolled(
    steps.map(({ handler }) => handler),
    'state, args, message, client',
    calls,
  ) as Route;
}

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
    while (this.routes.length <= spec.slot) this.routes.push(undefined);
    return (this.routes[spec.slot] = steps.length > 0 ? compile(steps) : null);
  }
}
