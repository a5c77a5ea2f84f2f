import {
  FIRST_SERVER_ID,
  objectName,
  printable,
  type ArgSpec,
  type Message,
  type MessageSpec,
  type WaylandObject,
} from '@wlhax/wire';
import type { Client } from '../../state/client';
import { stateFor } from '../rule';
import { bindBehind } from './registry';
import { alive, callName, protocolChecks } from './violation';

/** libwayland reuses the lowest ids, so few clients go beyond these. */
const MAX_REMEMBERED_IDS = 4096;

interface CheckedArguments {
  readonly spec: MessageSpec;
  /** The arguments of a request that can be null or name an object. */
  readonly references: readonly ArgSpec[];
}

const checkedArgumentsOf = stateFor((spec: MessageSpec): CheckedArguments => ({
  spec,
  references: spec.args.filter(
    ({ type, nullable, secret }) =>
      spec.direction === 'request' && (type === 'object' || (type === 'string' && !nullable && !secret)),
  ),
}));

/** The last destructor for each id, and whether there was an undecoded message, which may have reused an id. */
const destructorsOf = stateFor<Client, { readonly ends: (Message | undefined)[]; unknown: boolean }>(() => ({
  ends: [],
  unknown: false,
}));

/** The checks that apply to every message, from its definition in the catalog. */
export const anyProtocol = protocolChecks(
  {
    tooNew: [
      'version-too-low',
      'wl_display.invalid_method',
      "Bind a higher version where it is offered, and test the object's version before this request.",
    ],
    eventTooNew: [
      'event-too-new',
      'wl_display.implementation',
      "This is the compositor's fault: it must test the resource's version. A client with no handler for the event aborts.",
    ],
    nullArgument: [
      'null-argument',
      'wl_display.invalid_method',
      'Pass a value: look for a creation that failed, or a global that is missing.',
    ],
    wrongInterface: [
      'wrong-interface',
      'wl_display.invalid_method',
      'Look for swapped arguments, a stale pointer, or an object of another connection.',
      'wl_display.invalid_object',
    ],
    dead: [
      'use-after-destroy',
      'wl_display.invalid_object',
      'Clear every reference to an object when it is destroyed. Look for a second thread or library that still holds it.',
      'wl_display.invalid_method',
    ],
  },
  (violation) => {
    const checkedBySlot: (CheckedArguments | undefined)[] = [];
    /** Objects whose creation was not seen, and that are not checked yet. The next message names them. */
    const adoptedObjects: WaylandObject[] = [];

    function tooNew(message: Message, client: Client): void {
      const { object, spec } = message;
      const fault = `${callName(message)} needs version ${spec.since}, but the object has version ${object.version}`;
      const because = [bindBehind(client, object)];
      if (spec.direction === 'request') violation.tooNew(fault, { because });
      else violation.eventTooNew(`The compositor's ${fault}`, { because, severity: 'warning' });
    }

    function dead(request: Message, object: WaylandObject, client: Client): void {
      const { ends, unknown } = destructorsOf(client);
      const end = ends[object.id];
      // The compositor announces the reuse of its own ids only by an event, and an undecoded message may have been that
      // event.
      if (unknown && end?.object !== object) return;
      if (object.id >= FIRST_SERVER_ID && (!client.coverage.sawWire || !object.destroyed)) return;
      const use = (name: string): string =>
        object === request.object
          ? `${object.spec ? callName(request) : 'A request'} was sent to ${name}`
          : `${callName(request)} names ${name}`;
      if (end && (!object.spec || end.object.interface === object.interface)) {
        const { object: gone } = end;
        violation.dead(`${use(objectName(gone))}, which was already destroyed`, {
          because: [end],
          object: gone,
          // Once the compositor has replied, a line that the log lacks may have created the id again.
          fatal: (client.lastMessage('event')?.timeMs ?? -Infinity) > end.timeMs || gone.deleted,
          excusedBy: request.spec.destructor ? 'wl_display' : undefined,
        });
      } else if (object.destroyed && !(object === request.object && request.spec.destructor)) {
        violation.dead(`${use(objectName(object))}, which was already destroyed`, { because: [], object });
      } else if (
        client.coverage.sawWire &&
        client.coverage.sawStart &&
        !client.objects.hasUnknownInputInterface
      ) {
        violation.dead(`${use(`object ${object.id}`)}, which does not exist`, { because: [], object });
      }
    }

    function reference(request: Message, arg: ArgSpec, client: Client): void {
      const value = request.args[arg.name] as WaylandObject | string | null;
      if (value === null) {
        if (!arg.nullable)
          violation.nullArgument(`${callName(request)} has null for ${arg.name}, which may not be null`);
      } else if (typeof value === 'string') return;
      else if (value.destroyed) dead(request, value, client);
      else if (value.interface !== arg.interface && arg.interface && value.spec && alive(value)) {
        const fault = `${callName(request)} has ${objectName(value)} for ${arg.name}, which must be a ${printable(arg.interface)}`;
        violation.wrongInterface(
          fault,
          !client.coverage.sawWire ? {} : { unsure: destructorsOf(client).unknown },
        );
      }
    }

    function checkAdopted(message: Message, client: Client): void {
      const named = [message.object, ...Object.values(message.args)];
      for (const object of adoptedObjects.splice(0))
        if (message.spec.direction === 'request' && named.includes(object)) dead(message, object, client);
    }

    return {
      adopted(object) {
        if (adoptedObjects.length < MAX_REMEMBERED_IDS) adoptedObjects.push(object);
      },
      message(message, client) {
        const { object, spec } = message;
        if (adoptedObjects.length > 0) checkAdopted(message, client);
        if (!spec.known) {
          destructorsOf(client).unknown = true;
          return;
        }
        if (spec.since > 1 && object.version && spec.since > object.version) tooNew(message, client);
        if (spec.direction === 'event') return;
        let checked = checkedBySlot[spec.slot];
        if (checked?.spec !== spec) checked = checkedBySlot[spec.slot] = checkedArgumentsOf(spec);
        const { references } = checked;
        for (let index = 0; index < references.length; index++) reference(message, references[index], client);
        if (!object.destroyed) return;
        // The decoder has already marked the target of a destructor.
        const { ends } = destructorsOf(client);
        if (!spec.destructor || ends[object.id]?.object === object) dead(message, object, client);
        else if (object.id < MAX_REMEMBERED_IDS) ends[object.id] = message;
      },
    };
  },
);
