import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { stateOf, trackStateless } from '../../state/tracker';
import { stateFor } from '../rule';
import { symptoms, type Found } from '../symptom';
import { call } from '../violations/violation';
import { inputsOf, type Doubt, type Need } from './inputs';

/** A compositor that refuses a request does so before a user could. */
const AT_ONCE_MS = 250;
const EFFECT_MS = 1000;

const LET_PASS = ' This compositor let it pass; others do not.';

/** A request with a doubtful serial, whose effect is yet to be seen. */
interface Trial {
  readonly request: Message;
  readonly doubt: Doubt;
}

function trialOf(client: Client, request: Message, need: Need): Trial | undefined {
  const doubt = inputsOf(client).doubt(request, need);
  return doubt && { request, doubt };
}

function tell(
  found: Found,
  client: Client,
  { request, doubt }: Trial,
  effect: string,
  ...more: Message[]
): void {
  found(
    client,
    `${call(request)} has the serial ${request.args.serial as number}, ${doubt.words}.${effect}`,
    {
      object: `${request.object.interface}.${request.spec.name}`,
      because: [...doubt.because, ...more],
      timeMs: request.timeMs,
      ...(effect === LET_PASS && { severity: 'info' }),
    },
  );
}

/** Requests that a compositor honours only with the serial of the user's action. */
export const serials = symptoms(
  {
    grab: [
      'bad-serial',
      'warning',
      'Grab with the serial of the button, key or touch press that opens the popup. Mutter and Weston dismiss it otherwise.',
    ],
    move: [
      'bad-serial',
      'warning',
      'Pass the serial of the button or touch press that is still held. Compositors ignore the request otherwise.',
    ],
    menu: ['bad-serial', 'warning', 'Pass the serial of the press that asks for the menu.'],
    selection: [
      'bad-serial',
      'warning',
      'Set the selection with the serial of the latest input event, such as the key that copies.',
    ],
    activation: [
      'bad-serial',
      'warning',
      'Ask for the token with the serial of the latest press, its seat, and the surface that has the focus.',
    ],
  },
  (found, deadlines) => {
    /** By popup, data source or token. */
    const trials = new WeakMap<WaylandObject, Trial>();
    const latestOf = stateFor<Client, { source?: WaylandObject; token?: { text: unknown; trial: Trial } }>(
      () => ({}),
    );
    const selectionOf = stateFor<WaylandObject, { set?: Message }>(() => ({}));

    function needs(need: Need, report: Found) {
      return (client: Client, _: unknown, request: Message): void => {
        const trial = trialOf(client, request, need);
        if (trial?.doubt.wrong) tell(report, client, trial, '');
      };
    }

    function open(client: Client, key: WaylandObject, trial: Trial, then: (waitedMs: number) => void): void {
      trials.set(key, trial);
      deadlines.set(client, key, { since: trial.request, waitMs: EFFECT_MS, orEnd: trial.doubt.wrong, then });
    }

    function close(client: Client, key: WaylandObject): Trial | undefined {
      const trial = trials.get(key);
      trials.delete(key);
      deadlines.cancel(client, key);
      return trial;
    }

    function refusal(report: Found, effect: string) {
      return (client: Client, _: unknown, event: Message): void => {
        const trial = trials.get(event.object);
        if (!trial || event.timeMs - trial.request.timeMs > AT_ONCE_MS) return;
        close(client, event.object);
        tell(report, client, trial, effect, event);
      };
    }

    function setSelection(
      client: Client,
      args: { source: WaylandObject | null; serial: number },
      request: Message,
    ): void {
      const { source, serial } = args;
      const device = selectionOf(request.object);
      const earlier = device.set;
      const before = (earlier?.args.serial ?? 0) as number;
      const older = {
        words: `which is older than that of its last selection, ${before}`,
        wrong: true,
        because: [earlier, request],
      };
      const trial = trialOf(client, request, 'input');
      const doubt = trial?.doubt.wrong ? trial.doubt : serial < before ? older : trial?.doubt;
      if (!doubt?.wrong) device.set = request;
      if (!source || !doubt) return;
      latestOf(client).source = source;
      // Only a client with the focus is told of a new selection.
      const focused = inputsOf(client).focus?.spec.name === 'enter';
      open(client, source, { request, doubt }, () => {
        if (focused || doubt.wrong)
          tell(
            found.selection,
            client,
            { request, doubt },
            ' No sign followed that it became the selection.',
          );
      });
    }

    function selection(client: Client, { id }: { id: WaylandObject | null }): void {
      const { source } = latestOf(client);
      const trial = id && source && close(client, source);
      if (trial?.doubt.wrong) tell(found.selection, client, trial, LET_PASS);
    }

    function activate(client: Client, trial: Trial, request: Message, surface: WaylandObject): void {
      const hasFocus = (): boolean => {
        const { focus } = inputsOf(client);
        return focus?.spec.name === 'enter' && focus.args.surface === surface;
      };
      const active = stateOf(surface, 'wl_surface')?.toplevel?.states?.includes('activated');
      if (hasFocus() || active || !stateOf(surface, 'wl_surface')?.mapped) return;
      deadlines.set(client, surface, {
        since: request,
        waitMs: EFFECT_MS,
        orEnd: true,
        then: () =>
          tell(found.activation, client, trial, ` ${objectName(surface)} did not get the focus.`, request),
      });
    }

    const move = needs('held press', found.move);
    const cancelled = refusal(found.selection, ' The compositor cancelled the source at once.');
    return [
      trackStateless('xdg_popup', {
        grab(client, _, request) {
          const trial = trialOf(client, request, 'press');
          if (trial)
            open(
              client,
              request.object,
              trial,
              () => trial.doubt.wrong && tell(found.grab, client, trial, LET_PASS),
            );
        },
        popup_done: refusal(found.grab, ' The compositor dismissed the popup at once.'),
      }),
      trackStateless('xdg_toplevel', { move, resize: move, show_window_menu: needs('press', found.menu) }),
      trackStateless('wl_data_device', { start_drag: move, set_selection: setSelection, selection }),
      trackStateless('zwp_primary_selection_device_v1', { set_selection: setSelection, selection }),
      trackStateless('wl_data_source', { cancelled }),
      trackStateless('zwp_primary_selection_source_v1', { cancelled }),
      trackStateless('xdg_activation_token_v1', {
        set_serial(client, _, request) {
          // Before any press, the client has nothing better.
          const trial = inputsOf(client).lastPress && trialOf(client, request, 'input');
          if (trial) trials.set(request.object, trial);
        },
        done(client, { token }, { object }) {
          const trial = close(client, object);
          if (!trial) return;
          latestOf(client).token = { text: token, trial };
          // What becomes of a token that goes to another program is not on this connection.
          if (trial.doubt.wrong)
            open(
              client,
              object,
              trial,
              () =>
                latestOf(client).token?.trial === trial &&
                tell(found.activation, client, trial, ' Such a token may not move the focus.'),
            );
        },
      }),
      trackStateless('xdg_activation_v1', {
        activate(client, { token, surface }, request) {
          const last = latestOf(client);
          if (!surface || !last.token || last.token.text !== token) return;
          activate(client, last.token.trial, request, surface);
          last.token = undefined;
        },
      }),
      trackStateless('wl_keyboard', {
        enter: (client, { surface }) => surface && deadlines.cancel(client, surface),
      }),
    ];
  },
);
