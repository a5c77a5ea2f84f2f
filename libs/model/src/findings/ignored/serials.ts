import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { stateOf, trackStateless } from '../../state/tracker';
import { stateFor, type FindingRule } from '../rule';
import type { FindingKind } from '../finding-store';
import { Deadlines } from '../deadlines';
import { alive, callName } from '../violations/violation';
import { serialProblem, type SerialProblem, type RequiredSerial } from './serial-problem';

/** A compositor rejects a request within this time, which is faster than a user could dismiss it. */
const AT_ONCE_MS = 250;
const EFFECT_MS = 1000;

const ACCEPTED = ' This compositor let it pass; others do not.';

/** A request with a suspect serial, whose effect is not known yet. */
interface SuspectRequest {
  readonly request: Message;
  readonly problem: SerialProblem;
}

function suspectOf(client: Client, request: Message, need: RequiredSerial): SuspectRequest | undefined {
  const problem = serialProblem(client, request, need);
  return problem && { request, problem };
}

/** What is wrong with the serial of a `set_selection`, given the earlier one that is still in force. */
function orderProblem(request: Message, earlier: Message | undefined): SerialProblem | undefined {
  if (!earlier) return undefined;
  const { serial, source } = earlier.args as { serial: number; source: WaylandObject | null };
  const because = [earlier, request];
  if ((request.args.serial as number) < serial)
    return { words: `which is older than that of its last selection, ${serial}`, wrong: true, because };
  const repeats = request.args.serial === serial && request.args.source !== source && alive(source);
  return repeats ? { words: 'which its last selection had too', wrong: false, because } : undefined;
}

const KINDS = {
  grab: {
    rule: 'bad-serial',
    severity: 'warning',
    advice:
      'Grab with the serial of the button, key or touch press that opens the popup. Mutter and Weston dismiss it otherwise.',
  },
  move: {
    rule: 'bad-serial',
    severity: 'warning',
    advice:
      'Pass the serial of the button or touch press that is still held. Compositors ignore the request otherwise.',
  },
  menu: {
    rule: 'bad-serial',
    severity: 'warning',
    advice: 'Pass the serial of the press that asks for the menu.',
  },
  selection: {
    rule: 'bad-serial',
    severity: 'warning',
    advice:
      'Set the selection with the serial of the latest input event, such as the key that copies. Mutter and Weston take only one selection for each serial, unless the earlier source is destroyed first.',
  },
  activation: {
    rule: 'bad-serial',
    severity: 'warning',
    advice:
      'Ask for the token with the serial of the latest press, its seat, and the surface that has the focus.',
  },
} satisfies Record<string, FindingKind>;

/** Requests that a compositor honours only with the serial of a user's action. */
export const serials: FindingRule = {
  name: 'bad-serial',
  create(report) {
    const deadlines = new Deadlines();
    /** By popup, data source or token. */
    const suspects = new WeakMap<WaylandObject, SuspectRequest>();
    const latestOf = stateFor<
      Client,
      { source?: WaylandObject; token?: { text: unknown; suspect: SuspectRequest } }
    >(() => ({}));
    const selectionOf = stateFor<
      WaylandObject,
      { set?: Message; unanswered?: boolean; answersEarlier?: boolean }
    >(() => ({}));

    function reportSerial(
      kind: FindingKind,
      client: Client,
      { request, problem }: SuspectRequest,
      effect: string,
      ...more: Message[]
    ): void {
      report(client, {
        ...kind,
        message: `${callName(request)} has the serial ${request.args.serial as number}, ${problem.words}.${effect}`,
        object: `${request.object.interface}.${request.spec.name}`,
        because: [...problem.because, ...more],
        timeMs: request.timeMs,
        ...(effect === ACCEPTED && { severity: 'info' }),
      });
    }

    function needs(need: RequiredSerial, kind: FindingKind) {
      return (client: Client, _: unknown, request: Message): void => {
        const suspect = suspectOf(client, request, need);
        if (suspect?.problem.wrong) reportSerial(kind, client, suspect, '');
      };
    }

    function open(
      client: Client,
      key: WaylandObject,
      suspect: SuspectRequest,
      then: (waitedMs: number) => void,
    ): void {
      suspects.set(key, suspect);
      deadlines.set(client, key, {
        since: suspect.request,
        waitMs: EFFECT_MS,
        orEnd: suspect.problem.wrong,
        then,
      });
    }

    function close(client: Client, key: WaylandObject): SuspectRequest | undefined {
      const suspect = suspects.get(key);
      suspects.delete(key);
      deadlines.cancel(client, key);
      return suspect;
    }

    function refusal(kind: FindingKind, effect: string) {
      return (client: Client, _: unknown, event: Message): void => {
        const suspect = suspects.get(event.object);
        if (!suspect || event.timeMs - suspect.request.timeMs > AT_ONCE_MS) return;
        close(client, event.object);
        reportSerial(kind, client, suspect, effect, event);
      };
    }

    function setSelection(
      client: Client,
      { source }: { source: WaylandObject | null },
      request: Message,
    ): void {
      const device = selectionOf(request.object);
      const own = serialProblem(client, request, 'input');
      const problem = own?.wrong ? own : (orderProblem(request, device.set) ?? own);
      device.answersEarlier = device.unanswered;
      device.unanswered = source !== null && !problem;
      if (!problem?.wrong) device.set = request;
      if (!source || !problem) return;
      latestOf(client).source = source;
      // Only a client with the focus is told of a new selection.
      const focused = client.inputs.focus?.spec.name === 'enter';
      open(client, source, { request, problem }, () => {
        if (focused || problem.wrong)
          reportSerial(
            KINDS.selection,
            client,
            { request, problem },
            ' No sign followed that it became the selection.',
          );
      });
    }

    function selection(client: Client, { id }: { id: WaylandObject | null }, event: Message): void {
      const device = selectionOf(event.object);
      const { answersEarlier } = device;
      if (id) device.unanswered = device.answersEarlier = false;
      // Of two selections that are set at once, the first event shows only that the first took effect.
      if (answersEarlier) return;
      const { source } = latestOf(client);
      const suspect = id && source && close(client, source);
      if (suspect?.problem.wrong) reportSerial(KINDS.selection, client, suspect, ACCEPTED);
    }

    function activate(
      client: Client,
      suspect: SuspectRequest,
      request: Message,
      surface: WaylandObject,
    ): void {
      const hasFocus = (): boolean => {
        const { focus } = client.inputs;
        return focus?.spec.name === 'enter' && focus.args.surface === surface;
      };
      const active = stateOf(surface, 'wl_surface')?.toplevel?.states?.includes('activated');
      if (hasFocus() || active || !stateOf(surface, 'wl_surface')?.mapped) return;
      deadlines.set(client, surface, {
        since: request,
        waitMs: EFFECT_MS,
        orEnd: true,
        then: () =>
          reportSerial(
            KINDS.activation,
            client,
            suspect,
            ` ${objectName(surface)} did not get the focus.`,
            request,
          ),
      });
    }

    const move = needs('held press', KINDS.move);
    const cancelled = refusal(KINDS.selection, ' The compositor cancelled the source at once.');
    return {
      ...deadlines.handlers,
      trackers: [
        trackStateless('xdg_popup', {
          grab(client, _, request) {
            const suspect = suspectOf(client, request, 'press');
            if (suspect)
              open(
                client,
                request.object,
                suspect,
                () => suspect.problem.wrong && reportSerial(KINDS.grab, client, suspect, ACCEPTED),
              );
          },
          popup_done: refusal(KINDS.grab, ' The compositor dismissed the popup at once.'),
        }),
        trackStateless('xdg_toplevel', { move, resize: move, show_window_menu: needs('press', KINDS.menu) }),
        trackStateless('wl_data_device', { start_drag: move, set_selection: setSelection, selection }),
        trackStateless('zwp_primary_selection_device_v1', { set_selection: setSelection, selection }),
        trackStateless('wl_data_source', { cancelled }),
        trackStateless('zwp_primary_selection_source_v1', { cancelled }),
        trackStateless('xdg_activation_token_v1', {
          set_serial(client, _, request) {
            // Before any press, the client has no better serial to give.
            const suspect = client.inputs.lastPress && suspectOf(client, request, 'input');
            if (suspect) suspects.set(request.object, suspect);
          },
          done(client, { token }, { object }) {
            const suspect = close(client, object);
            if (!suspect) return;
            latestOf(client).token = { text: token, suspect };
            // If the token is passed to another program, its effect cannot be seen on this connection.
            if (suspect.problem.wrong)
              open(
                client,
                object,
                suspect,
                () =>
                  latestOf(client).token?.suspect === suspect &&
                  reportSerial(KINDS.activation, client, suspect, ' Such a token may not move the focus.'),
              );
          },
        }),
        trackStateless('xdg_activation_v1', {
          activate(client, { token, surface }, request) {
            const last = latestOf(client);
            if (!surface || !last.token || last.token.text !== token) return;
            activate(client, last.token.suspect, request, surface);
            last.token = undefined;
          },
        }),
        trackStateless('wl_keyboard', {
          enter: (client, { surface }) => surface && deadlines.cancel(client, surface),
        }),
      ],
    };
  },
};
