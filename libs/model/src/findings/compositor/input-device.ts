import type { Message, WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { stateFor } from '../rule';

/** The events that the rules remember for a `wl_pointer`, `wl_keyboard` or `wl_touch`. */
export interface InputDevice {
  /** Undefined if the client already had a window then, which may have had the focus or a touch. */
  created?: Message;
  /** The last `enter` or `leave`; for touch, the last `cancel`. */
  focus?: Message;
  /** By touch id, the last `down` or `up`. */
  readonly points: Map<number, Message>;
  /** The last `frame` or `modifiers`. */
  minorEvent?: Message;
}

export const deviceOf = stateFor<WaylandObject, InputDevice>(() => ({ points: new Map() }));

/** False for an excerpt that may be what grep left of the device's events. A filter removes the minor ones first. */
export function showsAllEvents(device: InputDevice, { coverage }: Client): boolean {
  return coverage.sawStart || device.minorEvent !== undefined;
}
