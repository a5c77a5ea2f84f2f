/** What the app knows to be focused, pressed or in progress on each input device. */
import type { ProtocolObject } from './edit';
import type { PendingMessage } from './object-tracker';

const BEGINS = new Set(['enter', 'proximity_in', 'begin']);
const ENDS = new Set(['leave', 'proximity_out', 'end']);
/** These mean something only between a beginning and its end. */
const NEEDS_FOCUS =
  /^(leave|proximity_out|end|update|key|motion|down|up|button|axis\w*|pressure|distance|tilt|rotation|slider|wheel)$/;
/** In a tablet tool's `down`, beside its buttons. */
export const TOOL_TIP = -1;

/** The id of the touch, key or button that the event is about, and whether the event puts it down. */
function contactOf({
  object,
  info: { spec },
  args,
}: PendingMessage): [id: number, down: boolean] | undefined {
  if (spec.name === 'key' || spec.name === 'button')
    return [(args.key ?? args.button) as number, args.state !== 0];
  if (object.interface === 'wl_touch')
    return args.id === undefined ? undefined : [args.id as number, spec.name === 'down'];
  return spec.name === 'down' || spec.name === 'up' ? [TOOL_TIP, spec.name === 'down'] : undefined;
}

/** Call for each event that the app is sent. For a surface, the focus is the set of its outputs. */
export function recordFocus(message: PendingMessage): void {
  const {
    object,
    info: { spec },
    args,
  } = message;
  const target = (args.surface ?? args.output) as ProtocolObject | null | undefined;
  if (BEGINS.has(spec.name) || ENDS.has(spec.name)) {
    const entered = (object.entered ??= new Set());
    for (const one of entered) if (!one.alive || object.interface !== 'wl_surface') entered.delete(one);
    if (target) entered[BEGINS.has(spec.name) ? 'add' : 'delete'](target);
    object.down?.clear();
  } else if (spec.name === 'cancel') object.down?.clear();
  else {
    const [id, down] = contactOf(message) ?? [];
    if (id === undefined) return;
    if (down) (object.down ??= new Set()).add(id);
    else if (object.interface !== 'wl_touch' || spec.name === 'up') object.down?.delete(id);
  }
}

/** Whether the event continues or ends something whose beginning the app did not get. */
export function isOrphan(message: PendingMessage): boolean {
  const { object, info } = message;
  const [id, down] = contactOf(message) ?? [];
  if (id !== undefined && !down && !object.down?.has(id)) return true;
  return object.interface !== 'wl_touch' && NEEDS_FOCUS.test(info.spec.name) && !object.entered?.size;
}
