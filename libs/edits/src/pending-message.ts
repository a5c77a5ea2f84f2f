import type { AnyArgs, EditAction } from './edit';
import type { MessageInfo } from './message-info';
import { interfaceOf, type PendingMessage, type TrackedObject } from './object-tracker';

export function infoNamed(object: TrackedObject, name: string): MessageInfo {
  const info = interfaceOf(object)?.named(name);
  if (!info) throw new TypeError(`${object.interface} has no ${name}`);
  return info;
}

/** Whether `other` has all of these values. */
export function sameValues(args: Partial<AnyArgs>, other: AnyArgs | undefined): boolean {
  return Object.entries(args).every(([name, value]) =>
    value instanceof Uint8Array ? String(value) === String(other?.[name]) : value === other?.[name],
  );
}

/** Returns whether the message is to be forwarded. */
export function apply(message: PendingMessage, action: EditAction): boolean {
  if (action?.type === 'drop') return message.info.mustForward;
  if (action?.type !== 'change') return true;
  message.args = { ...message.args, ...action.args } as AnyArgs;
  message.view = undefined;
  return true;
}
