import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import { MAX_OUTSTANDING } from '../../limits';
import type { Client } from '../../state/client';
import { trackStateless } from '../../state/tracker';
import { RELEASED } from '../../state/trackers/seat';
import type { Severity } from '../finding-store';
import type { FindingRule } from '../rule';
import { alive, callName } from '../violations/violation';
import { deviceOf, showsAllEvents } from './input-device';

const FOCUS_ADVICE =
  "This is the compositor's fault: it must send input only between an enter and its leave. Apps drop other input, or crash on it.";
const TOUCH_ADVICE =
  "This is the compositor's fault: each touch id must go from one down to one up. Apps drop other touches, or crash on them.";

/** Null in a client's log if the client had already destroyed the surface. */
const surfaceIn = ({ args }: Message): WaylandObject | null => args.surface as WaylandObject | null;

export const inputFocus: FindingRule = {
  name: 'bad-input-focus',
  create(report) {
    function fault(client: Client, event: Message, since: Message, severity: Severity, words: string): void {
      report(client, {
        severity,
        object: event.object,
        message: `The compositor sent ${callName(event)} ${words}.`,
        advice: event.object.interface === 'wl_touch' ? TOUCH_ADVICE : FOCUS_ADVICE,
        because: [since, event],
      });
    }

    function created(client: Client, { id }: { id: WaylandObject }, request: Message): void {
      if (client.frames === 0) deviceOf(id).created = request;
    }

    function needsFocus(client: Client, _: unknown, event: Message): void {
      const { focus, created } = deviceOf(event.object);
      if (focus?.spec.name === 'enter') return;
      // An app loses nothing with a stray release or leave.
      const harmless = event.args.state === RELEASED || event.spec.name === 'leave';
      const since = focus ?? created;
      const words = focus ? 'after leave, with no new enter' : 'before any enter';
      if (since) fault(client, event, since, harmless ? 'info' : 'warning', words);
    }

    function enter(client: Client, _: unknown, event: Message): void {
      const device = deviceOf(event.object);
      const { focus } = device;
      device.focus = event;
      const old = focus?.spec.name === 'enter' ? surfaceIn(focus) : null;
      // A destroyed surface needs no leave, and an excerpt may lack its destruction.
      if (!focus || !old || !alive(old)) return;
      const same = old === surfaceIn(event);
      if (same ? showsAllEvents(device, client) : client.coverage.sawStart)
        fault(client, event, focus, same ? 'info' : 'warning', `again, with no leave for ${objectName(old)}`);
    }

    function leave(client: Client, args: unknown, event: Message): void {
      const device = deviceOf(event.object);
      const { focus } = device;
      const [entered, left] = [focus && surfaceIn(focus), surfaceIn(event)];
      if (left && alive(left) && showsAllEvents(device, client)) {
        if (focus?.spec.name !== 'enter') needsFocus(client, args, event);
        else if (entered && entered !== left) {
          const words = `for ${objectName(left)}, but the last enter was for ${objectName(entered)}`;
          fault(client, event, focus, 'warning', words);
        }
      }
      // A late leave for another surface does not end the focus of this one.
      if (focus?.spec.name !== 'enter' || !entered || !left || entered === left) device.focus = event;
    }

    function needsPoint(client: Client, { id }: { id: number }, event: Message): void {
      const device = deviceOf(event.object);
      const { points, focus: cancel, created } = device;
      const last = points.get(id);
      const since = last ?? cancel ?? created;
      if (last?.spec.name === 'down' || !since || points.size >= MAX_OUTSTANDING) return;
      if (!showsAllEvents(device, client)) return;
      // Some compositors go on with a touch that they have cancelled.
      const severity = since === cancel ? 'info' : 'warning';
      fault(client, event, since, severity, `for touch id ${id}, which is not down`);
    }

    function setPoint(id: number, event: Message): void {
      const { points } = deviceOf(event.object);
      if (points.size < MAX_OUTSTANDING) points.set(id, event);
    }

    return {
      trackers: [
        trackStateless('wl_seat', { get_pointer: created, get_keyboard: created, get_touch: created }),
        trackStateless('wl_keyboard', {
          enter,
          leave,
          key: needsFocus,
          modifiers: (_, __, event) => (deviceOf(event.object).minorEvent = event),
        }),
        trackStateless('wl_pointer', {
          enter,
          leave,
          motion: needsFocus,
          button: needsFocus,
          axis: needsFocus,
        }),
        trackStateless('wl_touch', {
          down(client, { id }, event) {
            const device = deviceOf(event.object);
            const last = device.points.get(id);
            // Only info, because some compositors keep the up of a touch that moved a window or began a drag.
            if (last?.spec.name === 'down' && alive(surfaceIn(last)) && showsAllEvents(device, client))
              fault(client, event, last, 'info', `for touch id ${id}, which is already down`);
            setPoint(id, event);
          },
          up(client, args, event) {
            needsPoint(client, args, event);
            setPoint(args.id, event);
          },
          motion: needsPoint,
          shape: needsPoint,
          orientation: needsPoint,
          cancel(_, __, event) {
            const device = deviceOf(event.object);
            device.points.clear();
            device.focus = event;
          },
        }),
      ],
    };
  },
};
